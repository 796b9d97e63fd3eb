"""The folder that a program sees as its own: the answers to the kernel's `F` requests.

The program chooses every name, so nothing here trusts one. A path is walked one part at a time
from the folder's own descriptor, and no link is followed, so that not even a folder that changes
during the walk can lead out of it.
"""

import errno
import os
import stat
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import BatonError

MAX_FILE_BYTES = 128 << 20  # abi::max_file_size
MAX_ABSENCES_KEPT = 50_000  # a program can make up names for ever
FILE, FOLDER, MISSING, REFUSED = b"f", b"d", b"n", b"x"
STEP = os.O_PATH | os.O_NOFOLLOW | os.O_CLOEXEC  # opens nothing, so no FIFO or device notices


def is_allowed(name: bytes) -> bool:
    """The rule about dots covers `..` too, and an absolute path has an empty part."""
    return bool(name) and not name.startswith(b".") and b"\0" not in name


def _type_of(mode: int) -> bytes:
    return FILE if stat.S_ISREG(mode) else FOLDER if stat.S_ISDIR(mode) else REFUSED


def _heading(type_: bytes, size: int = 0, modified: int = 0) -> bytes:
    return type_ + size.to_bytes(8, "little") + min(max(modified, 0), 2**63).to_bytes(8, "little")


@contextmanager
def opened(name: bytes, flags: int, folder: int | None) -> Iterator[int]:
    descriptor = os.open(name, flags, 0o666, dir_fd=folder)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


@contextmanager
def folder_below(root: int, parts: list[bytes], creates: bool = False) -> Iterator[int]:
    """Raises OSError, with ELOOP if a link is in the way."""
    here = os.dup(root)
    try:
        for part in parts:
            if creates and not os.access(part, os.F_OK, dir_fd=here, follow_symlinks=False):
                os.mkdir(part, dir_fd=here)
            above, here = here, os.open(part, STEP, dir_fd=here)
            os.close(above)
            if stat.S_ISLNK(os.fstat(here).st_mode):
                raise OSError(errno.ELOOP, "a symbolic link is in the way")
        yield here
    finally:
        os.close(here)


class HostFolder:
    """With `replayable`, it keeps its answers, so that all who share it see the same bytes."""

    def __init__(self, path: str, replayable: bool = False) -> None:
        try:
            self._root = os.open(path, os.O_PATH | os.O_DIRECTORY)
        except OSError as error:
            raise BatonError(f"cannot use {path} for --files: {error.strerror}") from None
        self._replayable = replayable
        self._kept: dict[bytes, bytes] = {}
        self._lock = threading.Lock()

    def answer(self, request: bytes) -> bytes:
        with self._lock:
            answer = self._kept.get(request) or self._look(request)
            exists = answer.startswith((FILE, FOLDER))
            if self._replayable and (exists or len(self._kept) < MAX_ABSENCES_KEPT):
                self._kept[request] = answer
            return answer

    def _look(self, request: bytes) -> bytes:
        verb, path = request[:1], request[1:]
        parts = path.split(b"/") if path else []
        if verb not in (b"?", b"<") or not all(map(is_allowed, parts)):
            return _heading(REFUSED)
        try:
            with folder_below(self._root, parts[:-1]) as folder:
                return _describe(folder, parts[-1] if parts else b".", verb == b"<")
        except OSError as error:
            is_missing = error.errno in (errno.ENOENT, errno.ENOTDIR, errno.ENAMETOOLONG)
            return _heading(MISSING if is_missing else REFUSED)


def _describe(folder: int, name: bytes, with_contents: bool) -> bytes:
    seen = os.stat(name, dir_fd=folder, follow_symlinks=False)
    type_ = _type_of(seen.st_mode)
    if type_ == REFUSED:
        return _heading(REFUSED)
    if not with_contents:
        return _heading(type_, seen.st_size if type_ == FILE else 0, int(seen.st_mtime))
    # It may have been replaced since, even by a FIFO, whose open would wait for a writer.
    with opened(name, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK | os.O_NOCTTY, folder) as file:
        now = os.fstat(file)
        if _type_of(now.st_mode) != type_ or now.st_size > MAX_FILE_BYTES:
            return _heading(REFUSED)
        contents = _listing(file) if type_ == FOLDER else _read(file, now.st_size)
    return _heading(type_, len(contents), int(now.st_mtime)) + contents


def _read(file: int, size: int) -> bytes:
    with open(file, "rb", closefd=False) as reader:
        return reader.read(size) or b""


def _listing(folder: int) -> bytes:
    """In order of name, because a token must work on another host too."""
    with os.scandir(folder) as entries:
        types = {os.fsencode(entry.name): FILE if entry.is_file(follow_symlinks=False)
                 else FOLDER if entry.is_dir(follow_symlinks=False) else REFUSED
                 for entry in entries}
    return b"".join(type_ + name + b"\0" for name, type_ in sorted(types.items())
                    if type_ != REFUSED and is_allowed(name))
