"""The records that the search or a replay sends, put back together from their pieces."""

from collections import defaultdict

from ..errors import BatonError
from ..machine.protocol import Frame, Record

# Without a number here, only the last of a kind is kept.
MOST_KEPT = {"line": 2000, "actor": 10_000, "race": 100, "outcome": 1000, "growing": 10}
MAX_RECORD_BYTES = 1 << 24


class Transcript:
    def __init__(self) -> None:
        self._records: dict[str, list[Record]] = defaultdict(list)
        self._pieces = b""

    def feed(self, frame: Frame) -> Record | None:
        """Returns the record that this frame completes."""
        if frame.letter != "U":
            return None
        if frame.data.endswith(b"\\"):
            self._pieces = (self._pieces + frame.data[:-1])[:MAX_RECORD_BYTES]
            return None
        record, self._pieces = Record(self._pieces + frame.data), b""
        kept = self._records["line" if record.word == "gap" else record.word]
        if record.word not in (*MOST_KEPT, "gap"):
            kept.clear()
        if len(kept) < MOST_KEPT.get(record.word, len(kept) + 1):
            kept.append(record)
        if record.word == "trouble":
            raise BatonError(_trouble(record))
        return record

    def all(self, word: str) -> list[Record]:
        return self._records.get(word, [])

    def last(self, word: str) -> Record | None:
        return next(reversed(self.all(word)), None)


NOT_DETERMINISTIC = ("the program is not deterministic: under one and the same schedule it did "
                     "different things, so its schedules can't be searched or replayed; does it "
                     "read the time-stamp counter?")
OUT_OF_MEMORY = "the search ran out of memory; give it more with --ram"


def _trouble(record: Record) -> str:
    cause = record.text("cause")
    if cause == "input":
        return f"the program reads more input than the {record.number('bytes'):,} bytes that " \
               "baton check can keep"
    return NOT_DETERMINISTIC if cause == "not-repeatable" else OUT_OF_MEMORY
