"""baton shell: boot the catalogue's shell, with this terminal as its serial console."""

import os
import select
import time

from .. import terminal
from ..errors import STATUS_TIMEOUT
from ..installation import built
from ..machine.boot import boot_with
from ..machine.qemu import STATUS_POWER_OFF, Qemu
from .from_options import setup_of
from .options import Options

END_OF_INPUT = b"\x04"  # Ctrl-D
ESCAPE = b"\x1d"  # Ctrl-], as in telnet
QUIET_SECONDS = 0.2


def main(options: Options) -> int:
    boot = boot_with(built("catalogue.elf"), setup_of(options))
    if os.isatty(terminal.STDIN):
        terminal.note("to leave, type poweroff or press Ctrl-]")
    qemu = Qemu(boot)
    try:
        with terminal.raw_keyboard():
            return _relay(qemu, time.monotonic() + (options.timeout or float("inf")))
    finally:
        qemu.close()


def _relay(qemu: Qemu, deadline: float) -> int:
    is_typed, is_shown = os.isatty(terminal.STDIN), os.isatty(terminal.STDOUT)
    started = ended = False  # until the guest has spoken, its serial port would drop our bytes
    unsent = b""
    while time.monotonic() < deadline:
        wants_keys = is_typed or started and not unsent
        readable, writable, _ = select.select(
            [qemu.fileno()] + [terminal.STDIN] * (wants_keys and not ended),
            [qemu.input_fileno()] * (started and bool(unsent)), [], QUIET_SECONDS)
        if qemu.fileno() in readable:
            if not (output := qemu.read()):
                if not started:  # QEMU's own status for an error is that of a power-off
                    raise qemu.failed_boot(str(qemu.failure()))
                if qemu.wait() != STATUS_POWER_OFF:
                    raise qemu.failure()
                return 0
            terminal.write_all(terminal.STDOUT, output if is_shown else output.replace(b"\r", b""))
            started = True
        if not started:
            qemu.require_progress()
        if writable:
            qemu.write(unsent[:select.PIPE_BUF])
            unsent = unsent[select.PIPE_BUF:]
        if terminal.STDIN in readable:
            keys = os.read(terminal.STDIN, select.PIPE_BUF)
            if is_typed and ESCAPE in keys:
                terminal.say("")
                return 0
            unsent += keys
            ended = not keys
        elif ended and not (readable or writable):
            unsent = b"\n" + END_OF_INPUT  # repeatedly: a program may take the first for itself
    terminal.note("the shell reached --timeout")
    return STATUS_TIMEOUT
