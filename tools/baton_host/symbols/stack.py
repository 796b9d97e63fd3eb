"""A copy of a stopped thread's stack, with the registers that it takes to walk it."""

from typing import NamedTuple

REGISTERS = ("rip", "rsp", "rbp", "rbx", "r12", "r13", "r14", "r15")


class Stack(NamedTuple):
    registers: dict[str, int]
    exact: bool
    data: bytearray  # from rsp upward
