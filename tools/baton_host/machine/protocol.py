"""Frames and records, as docs/protocol.md defines them."""

import re
from typing import NamedTuple

VERSION = 1
HEADER_BYTES = 3
MAX_FRAME_BYTES = 0xffff
MAX_INPUT = 1024
FIRST_ADDRESS_KEY = 4096
FIRST_PROCESS = 1
LETTERS = "OERUTPIFVNW"


class Frame(NamedTuple):
    letter: str
    data: bytes

    def encode(self) -> bytes:
        return self.letter.encode() + len(self.data).to_bytes(2, "little") + self.data


def in_frames(letter: str, data: bytes) -> bytes:
    """Encodes data of any length, in as many frames as it takes."""
    return b"".join(Frame(letter, data[start:start + MAX_FRAME_BYTES]).encode()
                    for start in range(0, len(data), MAX_FRAME_BYTES))


def take_frames(buffer: bytearray) -> list[Frame]:
    """Removes the whole frames from the front of the buffer."""
    frames, start = [], 0
    while start + HEADER_BYTES <= len(buffer):
        body = start + HEADER_BYTES
        end = body + int.from_bytes(buffer[start + 1:body], "little")
        if end > len(buffer):
            break
        frames.append(Frame(chr(buffer[start]), bytes(buffer[body:end])))
        start = end
    del buffer[:start]
    return frames


def to_number(text: str) -> int:
    """A program can send records too, so a malformed number is 0 and never an exception."""
    try:
        return int(text, 16 if text.startswith("0x") else 10)
    except ValueError:
        return 0


class Record:
    """A word and its fields. A field that is absent reads as 0 or as empty."""

    def __init__(self, data: bytes) -> None:
        self.word, *fields = data.decode("latin-1").rstrip("\n").split(" ")
        self.fields = {key: value for key, _, value in (field.partition("=") for field in fields)}

    def number(self, key: str) -> int:
        return to_number(self.fields.get(key, "0"))

    def text(self, key: str) -> str:
        plain = re.sub(r"%([0-9a-fA-F]{2})", lambda escape: chr(int(escape[1], 16)),
                       self.fields.get(key, ""))
        return plain.encode("latin-1").decode(errors="backslashreplace")

    def but(self, **numbers: int) -> "Record":
        other = Record(self.word.encode())
        other.fields = self.fields | {key: str(number) for key, number in numbers.items()}
        return other

    def items(self, key: str) -> list[str]:
        return [item for item in self.fields.get(key, "").split(",") if item]
