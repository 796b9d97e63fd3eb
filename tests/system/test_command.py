"""The command line: help, the catalogue, and one clear sentence for each mistake."""

import json
import os
import re

import pytest

EMPTY = "int main(void) { return 0; }\n"


@pytest.mark.parametrize("words, expected", [
    ("rnu a.c", "did you mean run?"),
    ("a.c", "did you mean baton run a.c?"),
    ("run", "run needs a program"),
    ("run philosopher/naive", "did you mean philosophers/naive?"),
    ("run naive", "philosophers/naive"),
    ("run a", "did you mean a.c?"),
    ("run zzzzzz", "there is no program 'zzzzzz'"),
    ("run missing.c", "cannot read missing.c: No such file"),
    ("run notes.txt", "notes.txt is not C or C++ source"),
    ("run empty", "there is no .c or .cpp file in the folder empty"),
    ("run a.c --files missing", "cannot use missing for --files: No such file"),
    ("check a.c --files a.c", "cannot use a.c for --files: Not a directory"),
    ("run a.c --save-files a.c", "cannot use a.c for --save-files: Not a directory"),
    ("check a.c --save-files out", "--save-files is for baton run or debug"),
    ("run a.c --program a.c", "--program needs a plain name and its source files"),
    ("run a.c --program b=a.c,", "--program needs"),
    ("run a.c --program bin/b=a.c", "--program needs"),
    ("run a.c --program b=missing.c", "cannot read missing.c"),
    ("run a.c --program b=a.c --program b=a.c", "--program names b twice"),
    ("run a.c" + "".join(f" --program {n}=a.c" for n in range(15)), "Baton's limit is 14"),
    ("run folder --program b=folder/b.c", "--program takes every file in folder"),
    ("run a.c --start server", "add --program server=FILE"),
    ("run a.c --program server=a.c --start sever", "did you mean server?"),
    ("run a.c --start '", "matching quotes"),
    ("replay a.c --schedule x --start a", "cannot go with --schedule"),
    ("run a.c 5", "arguments go after --"),
    ("run philosophers 5", "arguments go after --"),
    ("run a.c --cpus 9", "--cpus needs a whole number from 1 to 8, not '9'"),
    ("run a.c --cpus=two", "not 'two'"),
    ("run a.c --cpus", "--cpus needs"),
    ("run a.c --cpu 2", "did you mean --cpus?"),
    ("run a.c --ram 99999", "--ram needs"),
    ("run a.c --timeout nan", "--timeout needs"),
    ("run a.c --timeout -1", "--timeout needs"),
    ("run a.c --boot floppy", "direct or grub"),
    ("run a.c --on-deadlock ignore", "stop, alarm, kill, preempt or rollback"),
    ("run a.c --lock-order=yes", "takes no value"),
    ("run a.c --cflags='", "matching quotes"),
    ("run a.c -O2", "--cflags"),
    ("run a.c --trace t.txt", ".html or .json"),
    ("run a.c --graph g.png", ".dot or .svg"),
    ("run a.c --strategy pct", "--strategy is for baton check"),
    ("run a.c --input missing", "cannot read missing"),
    ("run a.c --json no/such.json", "cannot write no/such.json"),
    ("run a.c --json folder", "cannot write folder"),
    ("run a.c --json a.c", "will not write to a.c"),
    ("check a.c --jobs 0", "--jobs needs"),
    ("replay a.c", "replay needs --schedule"),
    ("solve", "solve needs a file"),
    ("source philosophers/naiv", "did you mean philosophers/naive?"),
    ("list everything", "'everything'"),
])
def test_a_mistake_gets_one_sentence(baton, write, tmp_path, words, expected):
    write("a.c", EMPTY)
    write("notes.txt", "")
    write("folder/b.c", "")
    write("empty/b.h", "")
    done = baton(*words.split())
    assert (done.status, done.stdout) == (125, "")
    assert expected in done.stderr and done.stderr.count("\n") == 1
    assert (tmp_path / "a.c").read_text() == EMPTY


def test_a_missing_qemu_is_named(baton, write, tmp_path):
    write("a.c", EMPTY)
    assert baton("run", "a.c").verdict == "ok"
    (tmp_path / "bin").mkdir()
    for name in os.listdir("/usr/bin"):
        if not name.startswith("qemu"):
            (tmp_path / "bin" / name).symlink_to(f"/usr/bin/{name}")
    without = {"PATH": str(tmp_path / "bin")}
    done = baton("run", "a.c", env=without)
    assert done.status == 125
    assert done.stderr.count("\n") == 1 and "qemu-system-x86_64 is missing" in done.stderr
    doctor = baton("doctor", env=without)
    assert doctor.status == 125
    assert re.search(r"missing +qemu-system-x86_64 .*apt install qemu-system-x86", doctor.stdout)


def test_doctor_boots_a_program(baton):
    done = baton("doctor")
    assert done.status == 0 and re.search(r"ok +boot .* 2 CPUs", done.stdout)


def test_the_manuals_cover_every_command_and_option(baton, root):
    commands = re.findall(r"(?m)^baton ([a-z]+) ", baton("--help").stdout)
    options = {option for command in commands
               for option in re.findall(r"(?m)^  (--[a-z-]+)", baton(command, "--help").stdout)}
    assert {"run", "doctor"} < set(commands) and {"--cpus", "--outcomes", "--gdb"} < options
    for page in ("docs/commands.md", "tools/packaging/baton.1"):
        text = (root / page).read_text().replace("\\-", "-")
        assert [word for word in [*(f"baton {c}" for c in commands), *options]
                if word not in text] == []


def test_list_shows_the_same_programs_to_people_and_to_scripts(baton):
    rows = json.loads(baton("list", "--json").stdout)
    assert all(set(row) == {"name", "summary", "verdict"} and row["summary"] for row in rows)
    assert {row["name"]: row["verdict"] for row in rows}["philosophers/naive"] == "deadlock"
    assert re.findall(r"(?m)^  (\S+)", baton("list").stdout) == [row["name"] for row in rows]


def test_source_is_one_file_that_behaves_like_the_original(baton, write):
    text = baton("source", "philosophers/naive").stdout
    assert '#include "' not in text and "#pragma once" not in text
    copy, original = baton("run", write("mine.cpp", text)), baton("run", "philosophers/naive")
    assert copy.verdict == "deadlock" and len(copy.waits) == 5
    assert copy.waits == original.waits


def test_it_works_through_a_link_from_anywhere(baton, root, tmp_path):
    (tmp_path / "link").symlink_to(root / "tools/baton")
    assert baton("run", "philosophers", command=tmp_path / "link", cwd="/").verdict == "ok"
