"""Where each thread's registers are. What gdb calls a thread is one of the machine's CPUs."""

from collections.abc import Iterator
from contextlib import contextmanager

import gdb

from . import kernel

Registers = dict[str, int]

KEPT_ACROSS_CALLS = ("rbp", "rbx", "r12", "r13", "r14", "r15")
REGISTERS = ("rip", "rsp", *KEPT_ACROSS_CALLS)


@contextmanager
def selection_kept() -> Iterator[None]:
    cpu, level = gdb.selected_thread(), gdb.selected_frame().level()
    try:
        yield
    finally:
        cpu.switch()
        frame = gdb.newest_frame()
        while frame.level() < level and (older := frame.older()):
            frame = older
        frame.select()


def _registers_now(names: tuple[str, ...]) -> Registers:
    return {name: int(gdb.newest_frame().read_register(name)) % 2**64 for name in names}


def _gdb_threads() -> list[gdb.InferiorThread]:
    return sorted(gdb.selected_inferior().threads(), key=lambda cpu: cpu.num)


def on_cpus() -> dict[int, tuple[gdb.InferiorThread, Registers]]:
    """By the address of the Thread that each CPU runs."""
    found = {}
    by_apic_id = dict(enumerate(_gdb_threads()))  # QEMU numbers its CPUs in this order
    with selection_kept():
        for cpu in kernel.cpus():
            if gdb_thread := by_apic_id.get(int(cpu["apic_id"])):
                gdb_thread.switch()
                found[int(cpu["thread"])] = gdb_thread, _registers_now(REGISTERS)
    return found


def trap_frame(thread: gdb.Value) -> gdb.Value:
    """The user's registers, as they were when the thread last entered the kernel."""
    type_ = kernel.type_named("TrapFrame")
    return kernel.at(int(thread["context"]["stack_top"]) - type_.sizeof, type_)


def saved_registers(thread: gdb.Value) -> Registers:
    """What a thread that is off the CPU will have when switch_stacks returns to it."""
    type_ = kernel.type_named("SwitchFrame")
    frame = kernel.at(int(thread["context"]["saved_rsp"]), type_)
    registers = {name: int(frame[name]) for name in ("rip", *KEPT_ACROSS_CALLS)}
    return {**registers, "rsp": int(thread["context"]["saved_rsp"]) + type_.sizeof}


def has_run(thread: gdb.Value) -> bool:
    """A new thread has nothing on its stack but the two frames that it was made with."""
    return saved_registers(thread)["rsp"] != kernel.address_of(trap_frame(thread))


def _set(registers: Registers) -> None:
    for name, value in registers.items():
        gdb.newest_frame().select()
        gdb.execute(f"set var ${name} = (unsigned long) {value:#x}")
        if name == "cr3":  # gdb caches stacks by address, and processes use the same addresses
            gdb.execute("maintenance flush dcache", to_string=True)


@contextmanager
def borrowed_cpu(thread: gdb.Value) -> Iterator[None]:
    """Shows gdb the thread as if it were running. gdb can unwind only from a CPU's registers."""
    running = on_cpus().get(kernel.address_of(thread))
    with selection_kept():
        if running:
            running[0].switch()
            yield
            return
        wanted = saved_registers(thread)
        space = thread["group"].referenced_value()["space"]
        if int(space):
            wanted = {"cr3": int(space["root_"]), **wanted}
        before = _registers_now(tuple(wanted))
        try:
            _set(wanted)
            yield
        finally:
            _set(before)
