"""The catalogue's index, and finding a program in it by name."""

import os
import shlex
from pathlib import Path
from typing import NamedTuple

from ..errors import BatonError, suggestion
from ..installation import ROOT
from .source_text import SOURCE_ENDINGS

FOLDER = ROOT / "user" / "programs"


class Entry(NamedTuple):
    name: str
    summary: str
    verdict: str
    check_arguments: list[str]
    options: list[str]
    is_default: bool

    @property
    def problem(self) -> str:
        return self.name.partition("/")[0]

    @property
    def source(self) -> Path:
        return FOLDER / f"{self.name}.cpp"


def _index() -> dict[str, dict[str, str]]:
    import configparser

    index = configparser.ConfigParser(interpolation=None)
    try:
        index.read_string((FOLDER / "catalogue.ini").read_text(encoding="utf-8"))
    except (OSError, configparser.Error) as error:
        raise BatonError(f"cannot read the catalogue: {error}") from None
    return {name: dict(index.items(name, raw=True)) for name in index.sections()}


def _entry(name: str, keys: dict[str, str]) -> Entry:
    return Entry(name, " ".join(keys.get("summary", "").split()), keys.get("verdict", ""),
                 shlex.split(keys.get("check", "")), shlex.split(keys.get("options", "")),
                 keys.get("default") == "yes")


def entries() -> list[Entry]:
    return [_entry(name, keys) for name, keys in _index().items()]


def find(name: str) -> Entry:
    index = _index()
    if name in index:
        return _entry(name, index[name])
    variants = [_entry(full, keys) for full, keys in index.items()
                if full.startswith(name.rstrip("/") + "/")]
    for entry in variants:
        if entry.is_default:
            return entry
    if variants:
        raise BatonError(f"{name} has several programs; name one of "
                         + ", ".join(entry.name for entry in variants))
    raise BatonError(f"there is no program '{name}'"
                     + (_nearest(name, list(index)) or "; baton list shows the catalogue"))


def _nearest(name: str, names: list[str]) -> str:
    close = [name + ending for ending in SOURCE_ENDINGS if os.path.isfile(name + ending)]
    close += [full for full in names if full.endswith("/" + name)]
    if close:
        return f"; did you mean {' or '.join(close)}?"
    return suggestion(name, names + [full.partition("/")[0] for full in names])
