"""A pipe to QEMU that never makes us wait: the guest may itself be waiting for us to read."""

import fcntl
import os
import select
import sys
import termios


class Outlet:
    def __init__(self, descriptor: int) -> None:
        self.unsent = bytearray()
        self._descriptor = descriptor

    def fileno(self) -> int:
        return self._descriptor

    def send_some(self) -> None:
        """For when `select` has found it writable."""
        try:
            del self.unsent[:os.write(self._descriptor, self.unsent[:select.PIPE_BUF])]
        except BrokenPipeError:  # reading from QEMU will tell
            self.unsent.clear()

    def backlog(self) -> int:
        """How much QEMU has yet to take."""
        in_pipe = fcntl.ioctl(self._descriptor, termios.FIONREAD, bytes(4))
        return len(self.unsent) + int.from_bytes(in_pipe, sys.byteorder)
