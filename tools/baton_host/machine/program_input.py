"""The program's standard input, read only as far as some machine has asked for it."""

import os
import select
import threading

from .. import terminal
from ..errors import BatonError
from .protocol import MAX_INPUT


class Input:
    """With `replayable`, it keeps what it has read, and any number of machines can share it."""

    def __init__(self, path: str | None = None, replayable: bool = False) -> None:
        try:
            self._descriptor = terminal.STDIN if path is None else os.open(path, os.O_RDONLY)
        except OSError as error:
            raise BatonError(f"cannot read {path}: {error.strerror}") from None
        if path is not None and os.path.isdir(path):
            raise BatonError(f"cannot read {path}: it is a folder")
        self._replayable = replayable
        self._lock = threading.Lock()
        self._ended = False
        self.kept = bytearray()

    def fileno(self) -> int:
        return self._descriptor

    def read_at(self, offset: int) -> bytes | None:
        """The next bytes, none at the end of the input, or None if that would mean waiting."""
        with self._lock:
            if offset < len(self.kept) or self._ended:
                return bytes(self.kept[offset:offset + MAX_INPUT])
            if not select.select([self], [], [], 0)[0]:
                return None
            try:
                data = os.read(self._descriptor, MAX_INPUT)
            except BlockingIOError:
                return None
            except OSError:  # a terminal that was hung up, or a descriptor not open for reading
                data = b""
            if self._replayable:
                self.kept += data
                self._ended = not data
            return data
