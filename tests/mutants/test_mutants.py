"""Keeps the list of planted bugs in step with the kernel. `make mutants` runs them."""

from mutants import BUGS, ROOT


def test_each_bug_can_still_be_planted():
    stale = [description for description, name, right, _ in BUGS
             if (ROOT / "kernel" / name).read_text().count(right) != 1]
    assert stale == []
