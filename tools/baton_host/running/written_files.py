"""The files that the program wrote: the notes that name them, and --save-files.

The program chose their names, so the rules for reading the host's files hold for saving too.
"""

import errno
import os
import stat
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress

from ..errors import BatonError
from ..machine.host_folder import folder_below, is_allowed, opened
from ..machine.protocol import Frame

HOME = b"/files/"
SCRATCH_FOLDERS = (b"/tmp/", b"/var/tmp/", b"/dev/shm/")
# Holes and hard links cost the guest no memory, so its size is no bound.
MAX_SAVED_BYTES = 1 << 30
MAX_NAMES_SHOWN = 10
HOSTS_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EIO)


class SaveFolder:
    """It is made at once, so that a mistake in its name shows before the run."""

    def __init__(self, path: str) -> None:
        self.path = path
        try:
            with suppress(FileExistsError):
                os.makedirs(path)
            self._root = os.open(path, os.O_PATH | os.O_DIRECTORY)
            if not os.access(path, os.W_OK | os.X_OK):
                raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        except OSError as error:
            raise BatonError(f"cannot use {path} for --save-files: {error.strerror}") from None

    def save(self, path: bytes, contents: bytes | bytearray) -> None:
        """Raises OSError, whose `strerror` says why not."""
        *above, name = parts = path.split(b"/")
        if not all(map(is_allowed, parts)):
            raise OSError(errno.EPERM, "a name that starts with a dot is never saved")
        with folder_below(self._root, above, creates=True) as folder:
            mode = _mode_of_replaced(name, folder)
            # A new file takes the name, so that no hard link carries the bytes elsewhere.
            draft = b".baton-" + os.urandom(8).hex().encode()
            try:
                with opened(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, folder) as descriptor:
                    if mode is not None:
                        os.fchmod(descriptor, mode)
                    with open(descriptor, "wb", closefd=False) as file:
                        file.write(contents)
                os.rename(draft, name, src_dir_fd=folder, dst_dir_fd=folder)
            finally:
                with suppress(FileNotFoundError):
                    os.unlink(draft, dir_fd=folder)


def _mode_of_replaced(name: bytes, folder: int) -> int | None:
    """Without the right to execute, which the program's bytes have not earned."""
    try:
        mode = os.stat(name, dir_fd=folder, follow_symlinks=False).st_mode
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(mode):
        what = "a symbolic link" if stat.S_ISLNK(mode) else "something that is not a file"
        raise OSError(errno.EEXIST, f"{what} is in the way")
    if not mode & stat.S_IWUSR:
        raise OSError(errno.EACCES, "a read-only file is in the way")
    return mode & 0o666


class WrittenFiles:
    """Feed it the `N` and `W` frames. `give_up` ends a machine that would send too much."""

    def __init__(self, folder: SaveFolder | None, give_up: Callable[[], None]) -> None:
        self._folder, self._give_up = folder, give_up
        self._inside: list[bytes] = []  # the saved ones, if there is a folder for them
        self._outside: list[bytes] = []
        self._refused: dict[str, list[bytes]] = defaultdict(list)  # by the reason
        self._total = 0
        self._coming: tuple[bytes, int] | None = None  # its path and size
        self._contents = bytearray()

    def feed(self, frame: Frame) -> None:
        if frame.letter == "N":
            self._begin(frame.data[8:], int.from_bytes(frame.data[:8], "little"))
        elif self._coming:
            self._contents += frame.data
        if self._folder and self._coming and len(self._contents) >= self._coming[1]:
            self._save(self._folder, self._coming[0])
            self._coming = None

    def _begin(self, path: bytes, size: int) -> None:
        if not path.startswith(HOME):
            if not path.startswith(SCRATCH_FOLDERS):
                self._outside.append(path)
        elif self._folder is None:
            self._inside.append(path.removeprefix(HOME))
        elif self._total <= MAX_SAVED_BYTES:
            self._total += size
            if self._total <= MAX_SAVED_BYTES:
                self._coming, self._contents = (path.removeprefix(HOME), size), bytearray()
            else:
                reason = f"--save-files stops at {MAX_SAVED_BYTES >> 30} GiB in all"
                self._refused[reason] += [path.removeprefix(HOME), b"any later file"]
                self._give_up()

    def _save(self, folder: SaveFolder, path: bytes) -> None:
        try:
            folder.save(path, self._contents)
            self._inside.append(path)
        except OSError as error:
            if error.errno in HOSTS_FAULTS:
                raise BatonError(f"cannot save {_names([path])} in {folder.path}: "
                                 f"{error.strerror}") from None
            self._refused[str(error.strerror)].append(path)

    def notes(self) -> list[str]:
        notes = []
        if self._inside and self._folder:
            notes.append(f"--save-files put {_names(self._inside)} in {self._folder.path}")
        elif self._inside:
            notes.append(f"the program wrote {_names(self._inside)}, in the guest's memory only; "
                         f"--save-files DIR copies {_pronoun(self._inside)} out")
        if self._outside:
            notes.append(f"the program wrote {_names(self._outside)} outside its folder, so "
                         f"--save-files does not save {_pronoun(self._outside)}")
        if self._coming:
            notes.append(f"did not save {_names([self._coming[0]])}: the machine ended first")
        return notes + [f"did not save {_names(paths)}: {reason}"
                        for reason, paths in self._refused.items()]


def _names(paths: list[bytes]) -> str:
    names = [path.decode(errors="backslashreplace") for path in paths[:MAX_NAMES_SHOWN]]
    if more := len(paths) - len(names):
        names.append(f"{more:,} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _pronoun(paths: list[bytes]) -> str:
    return "it" if len(paths) == 1 else "them"
