"""Machine code as a list of instructions, by way of objdump."""

import functools
import re
import subprocess
from pathlib import Path
from typing import NamedTuple

from ..errors import BatonError
from ..needs import tool

SIZES = {"BYTE": 1, "WORD": 2, "DWORD": 4, "QWORD": 8, "TBYTE": 10, "XMMWORD": 16}
LINE = re.compile(r"(?m)^ *([0-9a-f]+):\t(?:notrack |addr32 |bnd )?(.*)$")
MEMORY = re.compile(r"(?:(\w+) PTR )?(?:([c-gs]s):)?(?:(0x\w+)|"
                    r"\[(?:(r\w+)(?![\w*]))?\+?(?:(r\w+)\*(\d))?([-+]0x\w+)?\])")


class Register(NamedTuple):
    name: str  # of the whole register
    size: int
    start: int = 0


class Memory(NamedTuple):
    size: int  # or 0 if it has none that we know
    base: str
    scaled: str  # the register with the index
    scale: int
    offset: int
    is_thread_local: bool


Operand = Register | Memory | int | None  # None is one that we can't read


class Instruction(NamedTuple):
    address: int
    end: int
    name: str
    operands: tuple[Operand, ...]  # the destination first

    @property
    def target(self) -> int | None:
        """Of a direct call or jump."""
        first = self.operands[0] if self.operands else None
        return first if self.name.startswith(("call", "j")) and isinstance(first, int) else None


def _registers() -> dict[str, Register]:
    names = [(f"r{x}x", f"e{x}x", f"{x}x", f"{x}l") for x in "abcd"]
    names += [(f"r{x}", f"e{x}", x, f"{x}l") for x in ("si", "di", "bp", "sp")]
    names += [(f"r{n}", f"r{n}d", f"r{n}w", f"r{n}b") for n in range(8, 16)]
    return {**{name: Register(row[0], size) for row in names
               for name, size in zip(row, (8, 4, 2, 1))},
            **{f"{x}h": Register(f"r{x}x", 1, 1) for x in "abcd"},
            **{f"xmm{n}": Register(f"xmm{n}", 16) for n in range(16)}}


REGISTERS = _registers()


def _number(text: str) -> int:
    number = int(text, 0)
    return number - (1 << 64) if number >> 63 > 0 else number


@functools.cache
def _operand(text: str) -> Operand:
    if text in REGISTERS:
        return REGISTERS[text]
    if re.fullmatch("0x[0-9a-f]+|1", text):
        return _number(text)
    if not (parts := MEMORY.fullmatch(text)):
        return None
    size, segment, absolute, base, index, scale, offset = parts.groups("")
    if any(name not in REGISTERS or REGISTERS[name].size != 8 for name in (base, index) if name):
        return None
    return Memory(SIZES.get(size, 0), base, index, int(scale or 1),
                  _number(absolute or offset or "0"), segment in ("fs", "gs"))


@functools.cache
def _parse(text: str) -> tuple[str, tuple[Operand, ...]]:
    text, _, absolute = text.partition("#")
    if absolute:
        text = re.sub(r"\[rip[-+]\w+\]", f"[+{absolute.strip()}]", text)
    words = re.match(r"((?:[a-z(][\w.()]* +(?=[a-z]+ +\S))*\S*) *(.*?) *$", text)
    assert words
    return words[1], tuple(_operand(part) for part in words[2].split(",") if part)


def disassemble(code: bytes, start: int, scratch: Path) -> list[Instruction]:
    # Given the whole executable, objdump would spend its time on the library's symbols.
    (scratch / "code").write_bytes(code)
    done = subprocess.run(
        [tool("objdump"), "-Dz", "-b", "binary", "-m", "i386:x86-64", "-M", "intel",
         "--no-show-raw-insn", f"--adjust-vma={start}", "code"],
        cwd=scratch, capture_output=True, text=True, env={"LC_ALL": "C"})
    if done.returncode != 0:
        raise BatonError("objdump could not read the program", done.stderr.splitlines())
    lines = LINE.findall(done.stdout)
    addresses = [int(address, 16) for address, _ in lines] + [start + len(code)]
    return [Instruction(address, end, *_parse(text))
            for address, end, (_, text) in zip(addresses, addresses[1:], lines)]
