"""What a machine is started with: the kernel, its command line and its modules."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import BatonError
from ..installation import built
from ..program.builder import Program
from .host_folder import HostFolder

MAX_LAUNCH_BYTES = 128 * 1024  # abi::max_arguments


class Setup(NamedTuple):
    """The machine and the kernel's policies, whatever the program."""

    cpus: int
    ram: int  # MiB
    through_grub: bool
    on_deadlock: str
    avoids: bool  # with the Banker
    cooperative: bool
    files: HostFolder | None = None
    saves_files: bool = False
    starts: Sequence[Sequence[str]] = ()  # the arguments of each process beside the first

    def kernel_words(self) -> list[str]:
        words = [f"on-deadlock={self.on_deadlock}"] if self.on_deadlock != "stop" else []
        if self.avoids:
            words.append("avoid=banker")
        if self.cooperative:
            words.append("scheduler=cooperative")
        if self.files:
            words.append("files")
        if self.saves_files:
            words.append("save-files")
        return words


class Boot(NamedTuple):
    """What to boot, and on what."""

    kernel: Path
    modules: Sequence[Path | bytes] = ()
    words: Sequence[str] = ()
    cpus: int = 2
    ram: int = 256
    through_grub: bool = False
    qemu_arguments: Sequence[str] = ()
    files: HostFolder | None = None


def _strings(strings: Sequence[str]) -> bytes:
    return b"".join(os.fsencode(string) + b"\0" for string in strings)


def launch_module(arguments: Sequence[str], environment: Mapping[str, str]) -> bytes:
    module = _strings([str(len(arguments)), *arguments, *map("=".join, environment.items())])
    if len(module) > MAX_LAUNCH_BYTES:
        raise BatonError(f"the arguments and the environment take {len(module):,} bytes, "
                         f"and Baton's limit is {MAX_LAUNCH_BYTES:,}")
    return module


def boot_for(program: Program, arguments: Sequence[str], environment: Mapping[str, str],
             setup: Setup, words: Sequence[str] = (), kernel: str = "kernel.elf") -> Boot:
    """How to boot the program, with exactly this environment."""
    modules: list[Path | bytes] = [program.executable,
                                   launch_module([program.name, *arguments], environment)]
    if program.others or setup.starts:
        plan = _strings([other.name for other in program.others])
        for command in setup.starts:
            launch_module(command, environment)  # it has the same limit
            plan += launch_module(command, {})
        modules += [plan, *(other.executable for other in program.others)]
    return boot_with(modules, setup, ["host", *words], kernel)


def boot_with(modules: Sequence[Path | bytes], setup: Setup, words: Sequence[str] = (),
              kernel: str = "kernel.elf") -> Boot:
    return Boot(built(kernel)[0], modules, [*words, *setup.kernel_words()], setup.cpus, setup.ram,
                setup.through_grub, files=setup.files)
