"""Where Baton's own files and tools are.

An installed Baton has the layout of a built checkout, without the Makefile.
"""

import fcntl
import hashlib
import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

from . import terminal
from .errors import BatonError
from .needs import require, tool

ROOT = Path(__file__).resolve().parents[2]
IS_CHECKOUT = (ROOT / "Makefile").exists()
BUILD = ROOT / (IS_CHECKOUT and os.environ.get("BATON_BUILD") or "build")


def tied_to_us(command: list[str]) -> list[str]:
    """The command, wrapped so that it dies with the calling thread, even if that is by SIGKILL."""
    # The shell's test covers our dying before setpriv has made its request.
    return [tool("setpriv"), "--pdeathsig", "KILL", "/bin/sh", "-c",
            f'[ "$PPID" = {os.getpid()} ] && exec "$@"', "sh", *command]


def digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]


def stamp(path: str | Path) -> str:
    """Changes whenever the file does, and costs no reading."""
    try:
        status = os.stat(path)
    except OSError:
        return "missing"
    return f"{status.st_mtime_ns}-{status.st_size}"


def built(*names: str) -> list[Path]:
    """The paths of these files in the build folder; a checkout first brings them up to date."""
    paths = [BUILD / name for name in names]
    if IS_CHECKOUT:
        _make(paths)
    for path in paths:
        if not path.exists():
            raise BatonError(f"{path} is missing; install Baton again")
    return paths


def _stamps_below(folder: str | Path) -> Iterator[tuple[str, str]]:
    for parent, _, names in os.walk(folder):
        for name in [] if parent.endswith("__pycache__") else names:
            yield f"{parent}/{name}", stamp(f"{parent}/{name}")


def _make(targets: list[Path]) -> None:
    """Runs make, unless no source and no target has changed since it last ran for these."""
    sources = [(name, stamp(ROOT / name)) for name in ("Makefile", "linker.ld")]
    for folder in ("boot", "kernel", "user", "tools", "tests/kernel"):
        sources += sorted(_stamps_below(ROOT / folder))
    record = BUILD / "fresh" / digest(targets)

    def state() -> str:
        return digest(sources, [stamp(target) for target in targets])

    if record.exists() and record.read_text() == state():
        return
    if BUILD.exists() and not os.access(BUILD, os.W_OK):
        return  # someone else's checkout: use what they built
    record.parent.mkdir(parents=True, exist_ok=True)
    with open(record.parent / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if os.isatty(terminal.STDERR) and not all(target.exists() for target in targets):
            terminal.note("building; this happens once")
        _run_make([os.path.relpath(target, ROOT) for target in targets])
        record.write_text(state())


def _run_make(targets: list[str]) -> None:
    # If make started us, its job server's descriptors did not come along.
    environment = {name: value for name, value in os.environ.items()
                   if name not in ("MAKEFLAGS", "MFLAGS", "MAKELEVEL")}
    done = subprocess.run(
        [tool("make"), "-s", f"-j{len(os.sched_getaffinity(0))}",
         f"BUILD={os.path.relpath(BUILD, ROOT)}", *targets],
        cwd=ROOT, env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT, text=True, errors="replace")
    if done.returncode != 0:
        require("build", "run")
        raise BatonError("Baton itself did not build", done.stdout.splitlines())
