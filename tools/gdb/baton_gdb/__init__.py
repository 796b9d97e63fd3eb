"""gdb's view of Baton's threads and locks. See docs/debugging.md.

It only reads the stopped machine's memory, and never calls into the kernel. What it finds goes
through the `baton` command's own code for names and explanations.
"""

from . import commands, page_faults, printers, stops, unwinding, world


def install() -> None:
    for part in (world, unwinding, page_faults, printers, commands, stops):
        part.install()
