"""A folder as a program: which of its files are compiled, and where its headers are."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from ..errors import BatonError
from . import source_text
from .source_text import HEADER_ENDINGS, INCLUDE, SOURCE_ENDINGS

# What archivers and CMake leave behind has sources too, and one of CMake's has a main.
NOT_THE_USERS = ("__MACOSX", "CMakeFiles")
COMMENT_OR_STRING = re.compile(r'("(?:\\.|[^"\\\n])*")|//.*|(?s:/\*.*?\*/)')


def files_under(folder: str, endings: tuple[str, ...]) -> list[str]:
    """Hidden names are left out: archives made on a Mac have a `._x.c` beside each `x.c`."""
    def refuse(error: OSError) -> None:
        raise BatonError(f"cannot read {error.filename}: {error.strerror}")

    found = []
    for here, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders
                      if not name.startswith(".") and name not in NOT_THE_USERS]
        found += [os.path.join(here, name) for name in names
                  if name.endswith(endings) and not name.startswith(".")]
    return sorted(found)


def sources_under(folder: str) -> list[str]:
    """Without those that another file includes, which would be compiled twice."""
    sources = files_under(folder, SOURCE_ENDINGS)
    if not sources:
        raise BatonError(f"there is no .c or .cpp file in the folder {folder}")
    folders = header_folders(folder)
    included = {os.path.realpath(path) for source in sources
                for includer in source_text.with_local_headers(source, folders)
                for path in _included_by(includer, folders)}
    return [source for source in sources if os.path.realpath(source) not in included] or sources


def _included_by(path: str, folders: list[str]) -> list[str]:
    code = COMMENT_OR_STRING.sub(lambda match: match[1] or "", source_text.read_text(path))
    found = (source_text.find_header(include, path, folders) for include in INCLUDE.finditer(code))
    return [header for header in found if header and not os.path.samefile(header, path)]


def header_folders(folder: str) -> list[str]:
    """With the folders above them, for `#include "queue/queue.h"`; the outermost come first."""
    inner = {above for header in files_under(folder, HEADER_ENDINGS)
             for above in Path(header).relative_to(folder).parents}
    return [os.path.join(folder, *path.parts, "")
            for path in sorted(inner, key=lambda path: (len(path.parts), path))]


def include_flags(folders: Sequence[str]) -> list[str]:
    """A student's own semaphore.h must not take the place of <semaphore.h>."""
    def hides_system_header(folder: str) -> bool:
        return any(os.path.exists(os.path.join("/usr/include", os.path.relpath(header, folder)))
                   for header in files_under(folder, (".h",)))

    return [word for folder in folders
            for word in ("-iquote" if hides_system_header(folder) else "-I", folder)]
