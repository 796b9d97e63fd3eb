"""From the same records, the ISO's shell explains a deadlock in the same words as `baton`.

Each case runs once. Its records go to the host's code, and to shell_explainer.cpp, which is linked
with the very objects that the ISO has.
"""

import functools
import re
import subprocess
import sys

import pytest

import programs
from baton_host.installation import BUILD, ROOT, built
from baton_host.machine.boot import Setup, boot_for
from baton_host.machine.machine import Machine
from baton_host.program.builder import Program, Sources, build, build_files
from baton_host.reports.render_text import finding_text
from baton_host.running.observer import Observer
from test_deadlock_matrix import CELLS
from torture.guest import TIME_LIMIT, Run

SHELL_PARTS = ["diagnose", "diagnose_processes", "explain", "explain_deadlock", "names", "record",
               "scene", "text", "views", "wording", "generated/wording"]
# The ISO has a boot menu where the command has options.
ON_THE_ISO = {"running with --avoid banker": "booting with the Banker",
              "--on-deadlock ": "on-deadlock="}


@pytest.fixture(scope="module")
def explainer_for(tmp_path_factory):
    @functools.cache
    def link(executable):
        catalogue, = built("catalogue.elf")
        names = BUILD / "shell/generated/names.cpp"
        if executable != catalogue:
            names = tmp_path_factory.mktemp("names") / "names.cpp"
            names.write_bytes(subprocess.check_output(
                [sys.executable, "-m", "iso.names", executable], cwd=ROOT / "tools",
                timeout=TIME_LIMIT))
        return build_files([str(programs.path("shell_explainer.cpp")), str(names)],
                           [f"-I{ROOT / 'user'}", f"-I{ROOT / 'kernel'}",
                            *(str(BUILD / f"shell/{part}.o") for part in SHELL_PARTS)])

    return link


def deadlock_of(program, arguments, setup):
    """The host's finding, and the records that it was made from. Under `alarm` it is the second."""
    wanted = 2 if setup.on_deadlock == "alarm" else 1
    observer = Observer(program.executable, on_finding=lambda _: None, on_note=lambda _: None)
    records = []
    with Machine(boot_for(program, arguments, {}, setup), timeout=TIME_LIMIT) as machine:
        for frame in machine.frames():
            observer.feed(frame)
            if len(observer.findings) == wanted:
                break
            if frame.letter == "R" and b" data=" not in frame.data:  # the shell walks no stacks
                records.append(frame.data.decode().strip())
    assert [finding.kind for finding in observer.findings] == ["deadlock"] * wanted
    start = max(index for index, record in enumerate(records) if record.startswith("finding "))
    return observer.findings[-1], records[start:]


def as_on_the_iso(finding):
    """The host's text, with what the shell changes on purpose."""
    for thread in finding.threads:  # to fit the screen, it leaves out the parts that could be had
        thread.wants = [use for use in thread.wants if use.held_by] or thread.wants
        if thread.inside in ("open", "raise"):  # only a walk of the stack finds their lines
            thread.at = None
            for use in thread.wants:
                use.at = None
    text = " ".join(finding_text(finding).split())
    for ours, theirs in ON_THE_ISO.items():
        text = text.replace(ours, theirs)
    return text


def spelled_out(text):
    """The shell's text, with the pools' names where its matrices have letters and a legend."""
    legend = re.compile(r"\b([A-Z]) is (\w+),?")
    text = " ".join(text.split())
    names = dict(legend.findall(text))
    return " ".join(names.get(word, word) for word in legend.sub("", text).split())


@pytest.fixture
def compare(explainer_for):
    def run(program, *arguments, on_deadlock="stop", avoids=False, cooperative=False):
        setup = Setup(1, 256, False, on_deadlock, avoids, cooperative)
        finding, records = deadlock_of(program, arguments, setup)
        shell = Run(explainer_for(program.executable), *records, cpus=1)
        shell.require_clean_end()
        assert spelled_out(shell.stdout) == as_on_the_iso(finding)
        assert max(map(len, shell.stdout.splitlines())) < 80
        return finding

    return run


def compiled(name):
    return build(Sources([str(programs.path(name))], []))


@pytest.mark.parametrize("pattern, primitive", [*CELLS, ("cycle", "mixed"), *(
    (pattern, "mutex") for pattern in (
        "short_barrier", "lost_wakeup", "last_poster_exits", "holder_exits_while_others_run",
        "reader_behind_writer", "join_each_other", "empty_channel"))])
def test_the_matrix(compare, pattern, primitive):
    compare(compiled("matrix.c"), pattern, primitive)


@pytest.mark.parametrize("case", programs.cases("tangles.c"))
def test_the_other_sorts(compare, case):
    compare(compiled("tangles.c"), case, avoids=case == "held_back",
            on_deadlock="alarm" if case == "two_upgrades" else "stop")


@pytest.mark.parametrize("case", programs.cases("family_stuck.c"))
def test_processes(compare, case):
    compare(compiled("family_stuck.c"), case)


@pytest.mark.parametrize("policy, pattern, primitive, words", [
    ("kill", "cycle", "mutex", "Baton ended"),
    ("kill", "self", "mutex", "the only candidate"),
    ("preempt", "cycle", "pool", "Baton took"),
    ("preempt", "cycle", "mutex", "only a pool's units"),
    ("rollback", "cycle", "pool", "has a checkpoint"),
    ("preempt", "lost_wakeup", "mutex", "holds anything"),
])
def test_recovery(compare, policy, pattern, primitive, words):
    finding = compare(compiled("matrix.c"), pattern, primitive, on_deadlock=policy)
    assert words in finding.recovery.reason


@pytest.mark.parametrize("name, policy", [
    ("philosophers/naive", "stop"), ("deadlock/two-locks", "stop"), ("deadlock/pages", "stop"),
    ("deadlock/two-disks", "stop"), ("deadlock/matrices-stuck", "stop"),
    ("deadlock/bridge", "rollback"), ("semaphore/wait-twice", "stop"),
    ("semaphore/opposite-order", "stop"), ("monitor/nested", "stop"),
])
def test_the_catalogue(compare, name, policy):
    compare(Program(name, *built("catalogue.elf")), on_deadlock=policy, cooperative=True)
