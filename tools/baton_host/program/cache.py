"""Compiled files, kept in the user's cache folder for as long as their inputs stay the same.

A recipe (a command, with whatever else decides its result) has one manifest. That names the
product, the compiler's messages, and each input with its fingerprint. Products never change and
everything arrives by rename, so any number of commands can share the cache with no lock.
"""

import functools
import hashlib
import json
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..errors import BatonError
from ..installation import BUILD, digest, stamp

FORMAT = 1
MAX_BYTES = 1 << 30
KEPT_SECONDS = 3600  # anything used since then may belong to a command that still runs


class Product(NamedTuple):
    path: Path
    messages: str
    inputs: list[str]


@functools.cache
def folder() -> Path:
    """The user's cache folder, or failing that a private one among the temporary files."""
    home = os.environ.get("XDG_CACHE_HOME", "")
    if not os.path.isabs(home):
        home = os.path.expanduser("~/.cache")
    preferred = Path(home, "baton", f"v{FORMAT}")
    spare = Path(os.environ.get("TMPDIR", "/tmp"), f"baton-{os.getuid()}-v{FORMAT}")
    for path in (preferred, spare):
        with suppress(OSError):
            if path.is_absolute():
                path.mkdir(mode=0o700, parents=True, exist_ok=True)
                if path.lstat().st_uid == os.getuid() and os.access(path, os.W_OK):
                    return path
    raise BatonError(f"cannot write the cache in {preferred}; set XDG_CACHE_HOME to another folder")


def fingerprint(path: str) -> str:
    """Content for the user's files. The system's are many and large, and change only by upgrade."""
    if path.startswith(("/usr/include/", "/usr/lib", "/lib", f"{BUILD}/lib/")):
        return stamp(path)
    try:
        with open(path, "rb") as file:
            return hashlib.sha256(file.read()).hexdigest()
    except OSError:
        return "missing"


def fetch(recipe: object, ending: str, make: Callable[[Path], Product]) -> Product:
    """The recipe's product. If there is none, `make` writes it into the scratch folder it gets."""
    manifest = folder() / f"{digest(recipe)}.json"
    with suppress(OSError, ValueError, KeyError, TypeError):
        entry = json.loads(manifest.read_bytes())
        path, inputs = folder() / entry["product"], dict(entry["inputs"])
        if all(fingerprint(name) == known for name, known in inputs.items()):
            if path.stat().st_size == entry["size"]:
                os.utime(path)
                os.utime(manifest)
                return Product(path, entry["messages"], list(inputs))
    return _store(manifest, ending, make)


def _store(manifest: Path, ending: str, make: Callable[[Path], Product]) -> Product:
    import tempfile

    _prune()
    with tempfile.TemporaryDirectory(dir=folder(), prefix="scratch-") as scratch:
        began = os.stat(scratch).st_mtime_ns
        made = make(Path(scratch))
        inputs = {name: fingerprint(name) for name in made.inputs}
        content = made.path.read_bytes()
        path = folder() / (hashlib.sha256(content).hexdigest()[:32] + ending)
        made.path.replace(path)
        # A file saved during the compilation may not be the one that was compiled.
        if not any(os.stat(name).st_ctime_ns > began for name in inputs if os.path.exists(name)):
            draft = Path(scratch, "manifest")
            draft.write_text(json.dumps({"product": path.name, "size": len(content),
                                         "messages": made.messages, "inputs": inputs}))
            draft.replace(manifest)
    return made._replace(path=path)


def _prune() -> None:
    """Removes what was used longest ago until the rest fits, and what killed commands left."""
    import shutil

    with suppress(FileNotFoundError):  # another command is pruning too
        files = sorted((entry.stat().st_mtime, entry.stat().st_size, entry.path)
                       for entry in os.scandir(folder()))
        total = sum(size for _, size, _ in files)
        for used, size, path in files:
            if used > time.time() - KEPT_SECONDS:
                break
            if os.path.isdir(path):
                shutil.rmtree(path, ignore_errors=True)
            elif total > MAX_BYTES:
                os.unlink(path)
                total -= size
