"""The C and C++ programs that the system tests run. cases.h says how they are laid out."""

import re
from pathlib import Path

FOLDER = Path(__file__).resolve().parent


def path(name):
    return FOLDER / name


def cases(name):
    return re.findall(r"\bCASE\((\w+)\)", path(name).read_text())


def place(name, text):
    """As a report gives it: the one line that contains `text`."""
    lines = path(name).read_text().splitlines()
    (number,) = [number for number, line in enumerate(lines, 1) if text in line]
    return f"{name}:{number}"


def assert_all_passed(done, name):
    assert (done.verdict, done.status, done.json["notes"]) == ("ok", 0, []), done.stderr
    assert [line for line in done.stdout.splitlines() if line.isidentifier()] == cases(name)
