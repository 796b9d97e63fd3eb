"""The kernel's variables, types and containers.

A user's program may well have a `Thread` or a `Semaphore` of its own, so nothing here is looked
up through an expression, which would find either.
"""

import functools
from collections.abc import Iterator
from pathlib import Path

import gdb
from baton_host.reports.snapshot import FIRST_SHARED_KEY, is_shared_key, offset_in_memory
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


def own_variable(file: str, name: str) -> gdb.Value:
    """One in that source file's anonymous namespace. Other files have the same names in theirs."""
    for symbol in gdb.lookup_static_symbols(f"(anonymous namespace)::{name}"):
        if symbol.symtab.objfile == objfile() and symbol.symtab.filename.endswith(file):
            return symbol.value()
    raise gdb.GdbError(f"the kernel has no {name} in {file}")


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


def key_for(group: gdb.Value, address: int) -> int:
    """As AddressSpace::key_for: the address, or in shared memory its shared key."""
    space = group["space"]
    for region in elements(space["regions_"]["regions_"]) if int(space["shares_"]) else ():
        if int(region["pages"]) and int(region["start"]) <= address < int(region["end"]):
            return (FIRST_SHARED_KEY | int(region["pages"]["number_"]) << 32
                    | address - int(region["origin"]))
    return address


def at_key(group: gdb.Value | None, key: int, type_: gdb.Type) -> gdb.Value:
    """A program's object. One in shared memory needs no process, and crosses no page."""
    if group is not None and not is_shared_key(key):
        return in_user_memory(group, key, type_)
    pages = own_variable("memory/pages.cpp", "table")[(key - FIRST_SHARED_KEY) >> 32]
    page, offset = divmod(offset_in_memory(key), PAGE_BYTES)
    frames = pages["frames_"] if int(pages) else None
    frame = int(frames["items_"][page]) if frames is not None and page < int(frames["size_"]) else 0
    return gdb.Value(read(DIRECT_MAP + frame * PAGE_BYTES + offset, type_.sizeof) if frame
                     else bytes(type_.sizeof), type_)


def processes() -> dict[int, gdb.Value]:
    """By their slots. Zombies are among them."""
    slots = own_variable("process/process.cpp", "processes")
    return {slot: slots[slot].dereference()
            for slot in range(int(own_variable("process/process.cpp", "end_of_used")))
            if int(slots[slot])}


def ids_in(process_set: gdb.Value) -> list[int]:
    return [int(process["id"]) for slot, process in processes().items()
            if int(process_set["words_"][slot // 64]) >> slot % 64 & 1]


def groups() -> Iterator[gdb.Value]:
    return items(variable("all_groups"))


def cpus() -> list[gdb.Value]:
    return [variable("all_cpus")[index] for index in range(int(variable("cpu_count")))]
