"""Reading source files as editors save them, and following their local includes."""

import codecs
import os
import re
from collections.abc import Sequence

from ..errors import BatonError

SOURCE_ENDINGS = (".c", ".cpp", ".cc", ".cxx", ".c++", ".C", ".CPP")
HEADER_ENDINGS = (".h", ".hpp", ".hh")
INCLUDE = re.compile(r'^[ \t]*#[ \t]*include[ \t]*["<]([^">\n]+)[">].*$', re.MULTILINE)
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
WIDE_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32",
              codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
DOS_END_OF_FILE = b"\x1a"


def read_bytes(path: str) -> bytes:
    if os.path.exists(path) and not os.path.isfile(path):
        raise BatonError(f"cannot read {path}: it is not an ordinary file")
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError as error:
        raise BatonError(f"cannot read {path}: {error.strerror}") from None


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in WIDE_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Source code is mostly ASCII, so in unmarked UTF-16 every other byte is mostly zero.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) // 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def for_compiler(path: str) -> bytes:
    """The file as gcc can read it.

    Latin-1 and other one-byte encodings stay as they are, so that the program prints the same
    bytes as it does on Linux.
    """
    data = read_bytes(path)
    if encoding := _wide_encoding(data):
        try:
            data = data.decode(encoding).encode()
        except UnicodeError as error:
            raise BatonError(f"{path} looks like {encoding.upper()} but is damaged "
                             f"({getattr(error, 'reason', error)}); save it as UTF-8") from None
    return data.removesuffix(DOS_END_OF_FILE)


def read_text(path: str) -> str:
    """The file for people to read, with plain line feeds."""
    data = for_compiler(path).removeprefix(codecs.BOM_UTF8)
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def find_header(include: re.Match[str], includer: str, folders: Sequence[str] = ()) -> str | None:
    is_quoted = include.string[include.start(1) - 1] == '"'
    beside = [os.path.dirname(includer)] if is_quoted else []
    for folder in (*beside, *folders):
        if os.path.isfile(path := os.path.join(folder, include[1])):
            return path
    return None


def with_local_headers(source: str, folders: Sequence[str]) -> list[str]:
    """The source, then every header that it may reach beside itself or in these folders."""
    found, seen = [source], {os.path.abspath(source)}
    for path in found:
        for include in INCLUDE.finditer(read_text(path)):
            header = find_header(include, path, folders)
            if header and os.path.abspath(header) not in seen:
                seen.add(os.path.abspath(header))
                found.append(header)
    return found


def as_one_file(path: str, seen: set[str] | None = None) -> str:
    """The source with each local header in place of the first line that includes it."""
    included = set() if seen is None else seen

    def expand(include: re.Match[str]) -> str:
        header = find_header(include, path)
        if header is None:
            return include[0]
        if os.path.realpath(header) in included:
            return ""
        included.add(os.path.realpath(header))
        return as_one_file(header, included)

    text = re.sub(r"(?m)^#pragma once\n", "", read_text(path))
    return re.sub(r"\n{3,}", "\n\n", INCLUDE.sub(expand, text)).strip("\n")
