"""Baton's own words: they go to standard error, and no text in them can drive the terminal."""

import os
import select
import termios
from collections.abc import Iterator
from contextlib import contextmanager, suppress

STDIN, STDOUT, STDERR = 0, 1, 2
INPUT_MODES, LOCAL_MODES, CHARACTERS = 0, 3, 6  # in what termios.tcgetattr returns
STYLES = {"bad": "1;31", "note": "1;33", "good": "32", "strong": "1"}


def harmless(text: str) -> str:
    """Spells out control characters, line breaks and bytes that are not UTF-8."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else _spelled(letter) for letter in text)


def _spelled(letter: str) -> str:
    if "\udc80" <= letter <= "\udcff":  # how Python keeps a byte that it could not decode
        return f"\\x{ord(letter) & 0xff:02x}"
    return letter.encode("unicode_escape").decode()


def wants_colour(descriptor: int = STDERR) -> bool:
    plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return os.isatty(descriptor) and not plain


def paint(text: str, style: str, descriptor: int = STDERR) -> str:
    return f"\033[{STYLES[style]}m{text}\033[0m" if wants_colour(descriptor) else text


def write_all(descriptor: int, data: bytes) -> None:
    while data:
        try:
            data = data[os.write(descriptor, data):]
        except BlockingIOError:
            select.select([], [descriptor], [])


def say(text: str) -> None:
    """Prints text that is already harmless. With no standard error the exit status must do."""
    with suppress(OSError):
        write_all(STDERR, text.encode(errors="backslashreplace") + b"\n")


def note(sentence: str) -> None:
    say(f"{paint('baton:', 'note')} {harmless(sentence)}")


def show(text: str) -> None:
    """Prints what a command such as `list` was asked for, on standard output."""
    write_all(STDOUT, text.encode(errors="surrogateescape") + b"\n")


@contextmanager
def restored() -> Iterator[None]:
    """Puts the terminal's settings back at the end of the block, whoever changed them."""
    before = termios.tcgetattr(STDIN) if os.isatty(STDIN) else None
    try:
        yield
    finally:
        with suppress(termios.error):  # the terminal may have been hung up
            if before and before != termios.tcgetattr(STDIN):
                termios.tcsetattr(STDIN, termios.TCSADRAIN, before)


@contextmanager
def raw_keyboard() -> Iterator[None]:
    """Passes every key on unchanged and unechoed, Ctrl-C too, until the block ends."""
    with restored():
        if os.isatty(STDIN):
            raw = termios.tcgetattr(STDIN)
            raw[INPUT_MODES] &= ~(termios.ICRNL | termios.IXON)
            raw[LOCAL_MODES] &= ~(termios.ECHO | termios.ICANON | termios.ISIG | termios.IEXTEN)
            raw[CHARACTERS][termios.VMIN], raw[CHARACTERS][termios.VTIME] = 1, 0
            termios.tcsetattr(STDIN, termios.TCSADRAIN, raw)
        yield
