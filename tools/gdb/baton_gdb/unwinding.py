"""Lets a backtrace cross kernel/arch/entry.asm and the runtime's assembly: NASM has no tables.

We count that code's pushes and pops, write the tables ourselves (DWARF 5, section 6.4), and give
them to gdb as one more symbol file. A Python unwinder would not do: gdb gives up when a caller's
stack lies below its callee's, as the user's does, unless a table marks the frame between them as
a signal's.
"""

import functools
import re
import struct
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import gdb
from baton_host.needs import tool
from gdb.FrameDecorator import FrameDecorator

from . import contexts, kernel, world

# System V AMD64 ABI, "DWARF Register Number Mapping". The last stands for the return address.
NUMBERS = {name: number for number, name in enumerate(
    "rax rdx rcx rbx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15 rip".split())}
UNDEFINED, IN_REGISTER, DEFINE_CFA, CFA_BY_EXPRESSION, AT_EXPRESSION = 0x07, 0x09, 0x0c, 0x0f, 0x10
RSP_PLUS, DEREFERENCE = 0x77, 0x06
ENTRY_BYTES = 16  # of each vector's entry in trap_entries
VECTORS = 64
RUNTIME_FUNCTIONS = ("baton_checkpoint", "park_thread", "baton_before_shared_call",
                     "baton_before_output_call")
CROSSINGS = ("trap_entry", "syscall_entry", "thread_entry")


class Instruction(NamedTuple):
    address: int
    size: int
    name: str
    operands: list[str]

    @property
    def words_pushed(self) -> int:
        if self.name in ("sub", "add") and "rsp" in self.operands:
            words = next(int(each, 16) for each in self.operands if each != "rsp") // 8
            return words if self.name == "sub" else -words
        return self.name.startswith("push") - self.name.startswith("pop")


class Rule(NamedTuple):
    """How to find the caller's registers while the CPU is at these addresses."""

    address: int
    size: int
    program: bytes
    is_interruption: bool = False


def _code(address: int, last: str) -> list[Instruction]:
    """From here up to the first instruction whose name starts like that."""
    code: list[Instruction] = []
    while not code or not code[-1].name.startswith(last):
        found, = gdb.selected_inferior().architecture().disassemble(address)
        name, *operands = re.findall(r"\w+", found["asm"])  # in AT&T's syntax or in Intel's
        code.append(Instruction(address, found["length"], name, operands))
        address += found["length"]
    return code


def _words_pushed(code: list[Instruction]) -> int:
    return sum(each.words_pushed for each in code)


def _rsp_plus(offset: int) -> bytes:
    return bytes([RSP_PLUS, offset & 0x7f | 0x80, offset >> 7 & 0x7f])  # signed LEB128, 14 bits


def _saved_in(frame: str, start: int, registers: Iterable[str]) -> bytes:
    """The registers are in a structure of this type, at this distance from rsp."""
    fields = kernel.type_named(frame)
    return b"".join(bytes([AT_EXPRESSION, NUMBERS[name], 3])
                    + _rsp_plus(start + fields[name].bitpos // 8) for name in registers)


def _in_trap_frame(start: int, registers: Iterable[str]) -> bytes:
    # The "canonical frame address" is the caller's rsp.
    rsp = _rsp_plus(start + kernel.type_named("TrapFrame")["rsp"].bitpos // 8)
    return (bytes([CFA_BY_EXPRESSION, 4, *rsp, DEREFERENCE])
            + _saved_in("TrapFrame", start, registers))


def _whole_trap_frame(start: int) -> bytes:
    return _in_trap_frame(start, NUMBERS.keys() - {"rsp"})


def _around_call(code: list[Instruction], is_interruption: bool) -> Iterator[Rule]:
    """For code that completes a TrapFrame, calls a handler with it, and takes it apart again.

    gdb looks a caller up by the bytes on both sides of its return address, so from the call's
    last byte on it is always an interruption.
    """
    call = next(index for index, each in enumerate(code) if each.name.startswith("call"))
    for index, (address, size, *_) in enumerate(code[:call + 1]):
        program = _in_trap_frame(-8 * _words_pushed(code[index:call]), ["rip"])
        yield Rule(address, size - (index == call), program, is_interruption)
    yield Rule(code[call + 1].address - 1, 1, _whole_trap_frame(0), True)
    for index, (address, size, *_) in enumerate(code[call + 1:], call + 1):
        yield Rule(address, size, _whole_trap_frame(8 * _words_pushed(code[call:index])), True)


def _trap_rules() -> Iterator[Rule]:
    shared = _code(kernel.labels()["trap_entry"], "iret")
    yield from _around_call(shared, is_interruption=True)
    # These pass for ordinary functions, so that `next` steps over a page fault like a call.
    for vector in range(VECTORS):
        own = _code(kernel.labels()["trap_entries"] + vector * ENTRY_BYTES, "jmp")
        yield from list(_around_call(own + shared, is_interruption=False))[:len(own)]


def _syscall_rules() -> Iterator[Rule]:
    code = _code(kernel.labels()["syscall_entry"], "sysret")
    pushes = [each.address for each in code if each.name.startswith("push")]
    return_in_rcx = bytes([IN_REGISTER, NUMBERS["rip"], NUMBERS["rcx"]])
    for rule in _around_call(code, is_interruption=False):
        if rule.address < pushes[0] or rule.address >= code[-2].address:  # on the user's stack
            rule = rule._replace(program=bytes([DEFINE_CFA, NUMBERS["rsp"], 0]) + return_in_rcx)
        elif rule.address <= pushes[1]:  # the user's rsp is where no table can reach it
            rule = rule._replace(program=bytes([DEFINE_CFA, NUMBERS["rsp"], 0,
                                                UNDEFINED, NUMBERS["rip"]]))
        elif rule.address <= pushes[4]:  # rip is the fifth word of the frame
            rule = rule._replace(program=rule.program + return_in_rcx)
        yield rule


def _switch_rules() -> Iterator[Rule]:
    """Its caller is the old thread until rsp changes, and the new one from then on."""
    code = _code(kernel.labels()["switch_stacks"], "ret")
    frame = kernel.type_named("SwitchFrame")
    for index, (address, size, name, _) in enumerate(code):
        depth = 8 * _words_pushed(code[:index]) + 8
        saved = ["rip"] if name.startswith("push") else [str(each.name) for each in frame.fields()]
        yield Rule(address, size, bytes([DEFINE_CFA, NUMBERS["rsp"], depth])
                   + _saved_in("SwitchFrame", depth - frame.sizeof, saved))


def _new_thread_rules() -> Iterator[Rule]:
    call, jump = _code(kernel.labels()["thread_entry"], "jmp")
    yield Rule(call.address, call.size + jump.size, _whole_trap_frame(0), is_interruption=True)


def _function_rules(start: int) -> Iterator[Rule]:
    """For a function with no branches, which pushes any register before it changes it."""
    depth, saved = 8, {"rip": 8}  # in bytes below the caller's rsp
    for each in _code(start, "ret"):
        program = bytes([CFA_BY_EXPRESSION, 3]) + _rsp_plus(depth)
        for name, below in saved.items():
            program += bytes([AT_EXPRESSION, NUMBERS[name], 3]) + _rsp_plus(depth - below)
        yield Rule(each.address, each.size, program)
        depth += 8 * each.words_pushed
        if each.name.startswith("push") and each.operands[0] in contexts.KEPT_ACROSS_CALLS:
            saved[each.operands[0]] = depth


def _entry(body: bytes) -> bytes:
    body += bytes(-(len(body) + 4) % 8)
    return struct.pack("<I", len(body)) + body


def _debug_frame(rules: Iterable[Rule]) -> bytes:
    plain, signal = (_entry(b"\xff\xff\xff\xff\x01" + augmentation
                            + bytes([0, 1, 1, NUMBERS["rip"]])) for augmentation in (b"", b"S"))
    return plain + signal + b"".join(
        _entry(struct.pack("<IQQ", len(plain) * rule.is_interruption, rule.address, rule.size)
               + rule.program) for rule in rules)


class NamedFrame(FrameDecorator):
    """gdb would call a crossing "<signal handler called>"."""

    def function(self) -> str:
        frame = self.inferior_frame()
        if frame.type() != gdb.SIGTRAMP_FRAME:
            return frame.name() or "??"
        starts = {kernel.labels()[name]: name for name in CROSSINGS}
        return starts[max(start for start in starts if start <= frame.pc())]


class FrameNames:
    name = "baton"
    priority = 100
    enabled = True

    def filter(self, frames: Iterable[FrameDecorator]) -> Iterator[FrameDecorator]:
        return map(NamedFrame, frames)


@functools.cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    """It lasts as long as gdb, which reads a symbol file when it first needs it."""
    return tempfile.TemporaryDirectory(prefix="baton-")


def install() -> None:
    rules = [*_trap_rules(), *_syscall_rules(), *_switch_rules(), *_new_thread_rules()]
    for start in filter(None, map(world.program().elf.address_of, RUNTIME_FUNCTIONS)):
        rules += _function_rules(start)
    tables = _debug_frame(rules)
    path = Path(_folder().name, "unwind.o")
    subprocess.run([tool("as"), "-o", path], check=True, text=True,
                   input=f".section .debug_frame\n.byte {','.join(map(str, tables))}\n")
    gdb.execute(f'add-symbol-file "{path}"', to_string=True)
    gdb.frame_filters[FrameNames.name] = FrameNames()
