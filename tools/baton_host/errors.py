"""Exit statuses, and the one exception that users see."""

from collections.abc import Iterable

STATUS_FINDING = 66
STATUS_TIMEOUT = 124
STATUS_FAILED = 125
STATUS_INTERRUPTED = 130


class BatonError(Exception):
    """Baton could not do the job. The text is one sentence; `details` are lines that follow it."""

    def __init__(self, sentence: str, details: Iterable[str] = ()) -> None:
        super().__init__(sentence)
        self.details = list(details)


class Signalled(BaseException):
    """Unwinds the stack, so that everything is cleaned up, before a signal ends the command."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a sentence that offers the nearest choice, or nothing if none is near."""
    import difflib

    nearest = difflib.get_close_matches(word.lower(), list(choices), n=1)
    return f"; did you mean {nearest[0]}?" if nearest else ""
