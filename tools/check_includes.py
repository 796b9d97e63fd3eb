"""Checks that a folder of the kernel includes only itself and the folders below it."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

LAYERS = ["abi", "lib", "arch", "spin", "memory", "trace", "sched", "deadlock", "sync", "objects",
          "process", "report", "input", "unix", "recovery", "check", "syscall"]
SYSTEM = ["asm", "linux"]  # the host's, for the numbers and layouts of Linux's calls
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]*)/[^">/]*[">]')


def faults(kernel: Path) -> Iterator[str]:
    for path in sorted(kernel.glob("*/**/*")):
        if path.suffix not in (".cpp", ".h"):
            continue
        own = path.relative_to(kernel).parts[0]
        if own not in LAYERS:
            yield f"{path}: the folder {own}/ has no place in {Path(__file__).name}"
            continue
        for number, line in enumerate(path.read_text().splitlines(), 1):
            include = INCLUDE.match(line)
            if include and include[1] not in SYSTEM + LAYERS[:LAYERS.index(own) + 1]:
                yield f"{path}:{number}: {own}/ includes {include[1]}/, which is not below it"


def main(kernel: str = "kernel") -> int:
    found = list(faults(Path(kernel)))
    for fault in found:
        print(fault, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
