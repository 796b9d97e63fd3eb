"""baton doctor: what is installed, what is missing, and whether a program boots."""

import tempfile
import time
from pathlib import Path

from .. import VERSION, terminal
from ..errors import STATUS_FAILED, BatonError
from ..installation import IS_CHECKOUT, ROOT
from ..machine.boot import boot_for
from ..machine.machine import Machine
from ..needs import all_needs
from ..program import cache
from ..program.builder import Sources, build
from .from_options import setup_of
from .options import Options

REQUIRED = ("run", "build") if IS_CHECKOUT else ("run",)
OPTIONAL = ("run?", "tools", "iso", "iso?")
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
    is_complete = True
    for need in all_needs().values():
        if need.group in REQUIRED + OPTIONAL:
            path = need.find()
            _row(path is not None, need.name, path or f"needed for {need.purpose}: {need.remedy}")
            is_complete &= path is not None or need.group in OPTIONAL
    try:
        _row(True, "boot", _trial(options))
    except BatonError as error:
        _row(False, "boot", str(error))
        raise BatonError("programs cannot run here yet", error.details) from None
    return 0 if is_complete else STATUS_FAILED


def _trial(options: Options) -> str:
    with tempfile.TemporaryDirectory(prefix="baton-") as folder:
        source = Path(folder, "trial.c")
        source.write_text(TRIAL)
        boot = boot_for(build(Sources([str(source)], [])), [], {}, setup_of(options))
    began = time.monotonic()
    with Machine(boot, timeout=TRIAL_SECONDS) as machine:
        output = b"".join(frame.data for frame in machine.frames() if frame.letter == "O")
    if output != f"{options.cpus} CPUs".encode():
        raise BatonError(f"the trial program printed {output!r}, not '{options.cpus} CPUs'")
    return f"a program with threads ran on {output.decode()} in {time.monotonic() - began:.2f} s"
