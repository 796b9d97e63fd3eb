"""Finding the processes that a running `baton` command has started."""

from pathlib import Path


def qemu_ids(command):
    """Yields the process id of each of the command's QEMUs."""
    for status in Path("/proc").glob("[0-9]*/status"):
        try:
            text = status.read_text()
        except OSError:
            continue
        if f"\nPPid:\t{command.pid}\n" in text and "qemu" in text:
            yield int(status.parent.name)
