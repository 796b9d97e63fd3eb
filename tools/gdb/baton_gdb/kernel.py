"""The kernel's variables, types and containers.

A user's program may well have a `Thread` or a `Semaphore` of its own, so nothing here is looked
up through an expression, which would find either.
"""

import functools
from collections.abc import Iterator
from pathlib import Path

import gdb
from baton_host.symbols.elf import Elf

# As in kernel/arch/layout.h and paging.h.
PAGE_BYTES = 4096
DIRECT_MAP = 0xffff_8000_0000_0000
FRAME_BITS = 0x000f_ffff_ffff_f000


@functools.cache
def objfile() -> gdb.Objfile:
    for each in gdb.objfiles():
        if each.lookup_global_symbol("sched_lock") and each.lookup_global_symbol("all_cpus"):
            return each
    raise gdb.GdbError("gdb does not have the symbols of Baton's kernel")


def _symbol(name: str) -> gdb.Symbol:
    symbol = objfile().lookup_global_symbol(name) or objfile().lookup_static_symbol(name)
    if symbol is None:
        raise gdb.GdbError(f"the kernel has no {name}")
    return symbol


@functools.cache
def labels() -> dict[str, int]:
    return {symbol.name: symbol.address for symbol in Elf(Path(objfile().filename)).symbols}


def variable(name: str) -> gdb.Value:
    """gdb would take a global's address from the program, if that has one of the same name."""
    symbol = _symbol(name)
    if name not in labels():
        return symbol.value()
    return gdb.Value(labels()[name]).cast(symbol.type.pointer()).dereference()


@functools.cache
def type_named(name: str) -> gdb.Type:
    return _symbol(name).type


def address_of(value: gdb.Value) -> int:
    return int(value.address) if value.address is not None else 0


def at(address: int, type_: gdb.Type) -> gdb.Value:
    """Read in one piece, where gdb would ask the machine for each field."""
    value = gdb.Value(address).cast(type_.pointer()).dereference()
    value.fetch_lazy()
    return value


def as_a(name: str, value: gdb.Value) -> gdb.Value:
    """For a class whose first base is the value's."""
    return at(address_of(value), type_named(name))


def word_for(enumerator: gdb.Value) -> str:
    return str(enumerator).rpartition("::")[2]


def text(value: gdb.Value) -> str:
    return value.string("utf-8", "replace")


def items(list_: gdb.Value) -> Iterator[gdb.Value]:
    """Of a List. The machine may have stopped in the middle of changing it."""
    item, tag = (list_.type.strip_typedefs().template_argument(index) for index in (0, 1))
    offset = next(field.bitpos // 8 for field in item.fields()
                  if field.is_base_class and field.name == f"Link<{tag.name}>")
    seen = {0, address_of(list_["head_"])}
    link = list_["head_"]["next"]
    while int(link) not in seen:
        seen.add(int(link))
        yield at(int(link) - offset, item)
        link = link["next"]


def elements(vector: gdb.Value) -> Iterator[gdb.Value]:
    return (vector["items_"][index] for index in range(int(vector["size_"])))


def read(address: int, size: int) -> bytes:
    return bytes(gdb.selected_inferior().read_memory(address, size))


def read_user(group: gdb.Value, address: int, size: int) -> bytes:
    """Through the process's own page tables, whichever the CPU has. Missing pages are zeros."""
    data = b""
    while len(data) < size:
        here = address + len(data)
        piece = min(size - len(data), PAGE_BYTES - here % PAGE_BYTES)
        frame = int(group["space"]["root_"])
        for shift in (39, 30, 21, 12):
            entry = DIRECT_MAP + frame + (here >> shift) % 512 * 8
            frame = frame and int.from_bytes(read(entry, 8), "little") & FRAME_BITS
        data += read(DIRECT_MAP + frame + here % PAGE_BYTES, piece) if frame else bytes(piece)
    return data


def in_user_memory(group: gdb.Value, address: int, type_: gdb.Type) -> gdb.Value:
    return gdb.Value(read_user(group, address, type_.sizeof), type_)


def groups() -> Iterator[gdb.Value]:
    return items(variable("all_groups"))


def cpus() -> list[gdb.Value]:
    return [variable("all_cpus")[index] for index in range(int(variable("cpu_count")))]
