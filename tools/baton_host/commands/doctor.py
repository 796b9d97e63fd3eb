"""baton doctor: what is installed, what is missing, and whether a program boots."""

import tempfile
import time
from pathlib import Path

from .. import VERSION, cache, terminal
from ..builder import Program, build_files
from ..errors import STATUS_FAILED, BatonError
from ..grub import BIOS_MODULES
from ..installation import DEBIAN_PACKAGES, IS_CHECKOUT, QEMU, ROOT, find_tool
from ..machine import Machine, boot_for
from ..options import Options

REQUIRED = {QEMU: "booting", "gcc": "C programs", "g++": "C++ programs", "addr2line": "reports",
            "setpriv": "ending QEMU with baton"}
FOR_CHECKOUT = {"make": "building the kernel", "nasm": "building the kernel"}
OPTIONAL = {"gdb": "baton debug", "grub-mkrescue": "--boot grub", "xorriso": "--boot grub",
            "dot": "--graph FILE.svg"}
TRIAL_SECONDS = 30
TRIAL = """
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>
static void* count(void* none) { printf("%ld CPUs", sysconf(_SC_NPROCESSORS_ONLN)); return none; }
int main(void) { pthread_t t; pthread_create(&t, NULL, count, NULL); return pthread_join(t, NULL); }
"""


def _row(ok: bool, subject: str, remark: str) -> None:
    word = "ok" if ok else "failed" if subject == "boot" else "missing"
    terminal.show(terminal.paint(f"{word:9}", "good" if ok else "bad", terminal.STDOUT)
                  + terminal.harmless(f"{subject:20}{remark}"))


def main(options: Options) -> int:
    terminal.show(terminal.harmless(f"baton {VERSION} in {ROOT}; cache in {cache.folder()}"))
    required = {**REQUIRED, **(FOR_CHECKOUT if IS_CHECKOUT else {})}
    for name, purpose in {**required, **OPTIONAL}.items():
        path = find_tool(name)
        _row(path is not None, name,
             path or f"needed for {purpose}: sudo apt install {DEBIAN_PACKAGES[name]}")
    _row(BIOS_MODULES.is_dir(), "GRUB for BIOS", str(BIOS_MODULES) if BIOS_MODULES.is_dir()
         else "needed for --boot grub: sudo apt install grub-pc-bin")
    try:
        _row(True, "boot", _trial(options))
    except BatonError as error:
        _row(False, "boot", str(error))
        raise BatonError("programs cannot run here yet", error.details) from None
    return 0 if all(map(find_tool, required)) else STATUS_FAILED


def _trial(options: Options) -> str:
    with tempfile.TemporaryDirectory(prefix="baton-") as folder:
        source = Path(folder, "trial.c")
        source.write_text(TRIAL)
        boot = boot_for(Program("trial", build_files([str(source)], [])), options, {})
    began = time.monotonic()
    with Machine(boot, timeout=TRIAL_SECONDS) as machine:
        output = b"".join(frame.data for frame in machine.frames() if frame.letter == "O")
    if output != f"{options.cpus} CPUs".encode():
        raise BatonError(f"the trial program printed {output!r}, not '{options.cpus} CPUs'")
    return f"a program with threads ran on {output.decode()} in {time.monotonic() - began:.2f} s"
