"""Finding the host's tools and libraries, and saying how to get those that are missing.

tools/needs.txt is the list. A tool is asked for by its usual name; on a host that is not x86-64,
`gcc` is then the compiler that makes the guest's code.
"""

import functools
import os
import subprocess
from pathlib import Path
from typing import NamedTuple

from .errors import BatonError

IS_CROSS = bool(os.environ.get("BATON_CROSS")) or os.uname().machine != "x86_64"
QEMU = "qemu-system-x86_64"
OLDEST_GCC = 11
INSTALLERS = ("apt install", "dnf install", "pacman -S")


class Need(NamedTuple):
    name: str
    group: str
    proofs: list[str]
    packages: list[str]  # for each of the installers
    purpose: str

    def find(self) -> str | None:
        return next(filter(None, map(_place_of, self.proofs)), None)

    @property
    def remedy(self) -> str:
        return "as root, run " + ", or ".join(
            f"{installer} {package}" for installer, package in zip(INSTALLERS, self.packages)
            if package != "-")

    def error(self) -> BatonError:
        return BatonError(f"{self.name} is missing; {self.remedy}")


@functools.cache
def all_needs() -> dict[str, Need]:
    lines = (Path(__file__).resolve().parents[1] / "needs.txt").read_text().splitlines()
    rows = [line.split(maxsplit=7) for line in lines if line and not line.startswith("#")]
    return {name: Need(name, group, proofs.split(","), packages, purpose)
            for name, on, group, proofs, *packages, purpose in rows
            if on in ("any", "cross" if IS_CROSS else "x86")}


def _place_of(proof: str) -> str | None:
    if proof.startswith("library:"):
        compiler = find("gcc")
        path = compiler and _answer_of(compiler, f"-print-file-name={proof.partition(':')[2]}")
        return os.path.normpath(path) if path and os.path.isabs(path) else None
    if os.path.isabs(proof):
        return proof if os.path.exists(proof) else None
    paths = (os.path.join(folder, proof) for folder in os.get_exec_path())
    return next((path for path in paths if os.path.isfile(path) and os.access(path, os.X_OK)), None)


def _answer_of(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, errors="replace").stdout.strip()


def find(name: str) -> str | None:
    return all_needs()[name].find()


def tool(name: str) -> str:
    if path := find(name):
        return path
    raise all_needs()[name].error()


def compiler_version(driver: str) -> int:
    said = _answer_of(tool(driver), "-dumpversion")
    major = said.partition(".")[0]
    if not major.isdigit() or int(major) < OLDEST_GCC:
        raise BatonError(f"{driver} is version {said or 'unknown'}; install gcc {OLDEST_GCC} or "
                         "later, or use the Containerfile")
    return int(major)


def require(*groups: str) -> None:
    """For when something has failed: raises if a need of these groups may be why."""
    for need in all_needs().values():
        if need.group in groups and not need.find():
            raise need.error()
    compiler_version("g++")
