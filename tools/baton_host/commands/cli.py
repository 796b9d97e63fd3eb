"""From the command line to one command's `main`, and from any failure to one sentence."""

import importlib
import os
import signal
from contextlib import suppress
from types import FrameType

from .. import VERSION, terminal
from ..errors import STATUS_FAILED, STATUS_INTERRUPTED, BatonError, Signalled
from .options import Options, parse, usage


def main(words: list[str]) -> int:
    _open_standard_streams()
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _raise_signalled)
    try:
        return _dispatch(words)
    except BatonError as error:
        terminal.note(str(error))
        for line in error.details:
            terminal.say(terminal.harmless(line))
    except KeyboardInterrupt:
        return STATUS_INTERRUPTED
    except BrokenPipeError:
        return _die_of(signal.SIGPIPE)
    except Signalled as signalled:
        return _die_of(signalled.number)
    except OSError as error:
        terminal.note(f"{error.filename or 'input or output failed'}: {error.strerror}")
    except Exception:
        import traceback

        # Python's own status, 1, would pass for the program's.
        terminal.note("this is a bug in Baton, not in your program")
        terminal.say(traceback.format_exc().rstrip())
    return STATUS_FAILED


def _dispatch(words: list[str]) -> int:
    if not words:
        terminal.say(usage())
        return STATUS_FAILED
    if words[0] in ("--version", "version"):
        terminal.show(f"baton {VERSION}")
        return 0
    options = parse(words)
    if options.help:
        terminal.show(usage(options.command))
        return 0
    module = importlib.import_module(f"{__package__}.{options.command}")
    try:
        status: int = module.main(options)
    except BatonError as error:
        _record_failure(options, error)
        raise
    return status


def _record_failure(options: Options, error: BatonError) -> None:
    """Keeps a script from reading an earlier run's verdict as this one's."""
    if options.json:
        from ..reports.result import Result

        with suppress(BatonError):
            Result("error", extra={"error": str(error)}).write_json(options.json)


def _open_standard_streams() -> None:
    """If one was closed, the next file that we open would otherwise take its place."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= terminal.STDERR:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def _raise_signalled(number: int, _: FrameType | None) -> None:
    raise Signalled(number)


def _die_of(number: int) -> int:
    """Ends as the signal would have, so that the shell sees the usual status."""
    if number != signal.SIGQUIT:  # which would leave a core file
        signal.signal(number, signal.SIG_DFL)
        os.kill(os.getpid(), number)
    return 128 + number
