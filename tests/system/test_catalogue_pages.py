"""Keeps docs/problems/ true: its tables, the verdict after each command, and the reports shown."""

import configparser
import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = {path.stem: path.read_text() for path in sorted((ROOT / "docs/problems").glob("*.md"))}
CATALOGUE = configparser.ConfigParser(interpolation=None)
CATALOGUE.read(ROOT / "user/programs/catalogue.ini")
PROBLEMS = sorted({name.split("/")[0] for name in CATALOGUE.sections()})

COMMANDS = [line for page in PAGES.values() for line in page.splitlines()
            if line.startswith("baton ")]
SESSIONS = {problem: re.findall(r"```console\n\$ baton (.*?)\n(.*?)```", page, re.DOTALL)
            for problem, page in PAGES.items()}


def perform(baton, command, *options):
    verb, *words = shlex.split(command)
    return baton(verb, "--timeout", 150, *options, *words)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_table_lists_every_variant_with_its_verdict(problem):
    table = re.findall(r"^\| \[`(\S+)`\]\(\.\./\.\./user/programs/\1\.cpp\) \| (.*?) \|",
                       PAGES[problem], re.MULTILINE)
    assert table == [(name, CATALOGUE[name]["verdict"]) for name in CATALOGUE.sections()
                     if name.startswith(problem + "/")]


@pytest.mark.parametrize("line", COMMANDS, ids=lambda line: line.partition("#")[0].strip())
def test_a_command_gives_the_verdict_in_its_comment(baton, line):
    command, _, comment = line.removeprefix("baton ").partition("#")
    verdict = comment.partition(":")[0].strip()
    done = perform(baton, command)
    assert done.verdict == verdict, done.stderr
    if verdict == "ok":
        assert done.status == 0
        assert done.json.get("complete", True)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_schedule_shown_is_real(baton, problem):
    [(command, shown)] = SESSIONS[problem]
    if command.startswith("run"):
        done = perform(baton, command)
        assert re.sub(r"\d+ ms", "", done.stdout) == re.sub(r"\d+ ms", "", shown)
        return
    done = perform(baton, command, "--jobs", 1)  # a second job may come upon another failure first
    # The layout may change, but not the verdict, the threads or the lines.
    assert shown.startswith(done.verdict + ":")
    facts = re.compile(r"\w+#\d+|[\w-]+\.(?:cpp|h):\d+")
    assert set(facts.findall(shown)) <= set(facts.findall(done.stderr + done.stdout))
