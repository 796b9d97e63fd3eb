"""The shell in build/catalogue.elf, typed at through `baton shell`."""

import configparser
import os
import re
import select

import pytest

PROMPT = "baton> "
UP, DOWN, RIGHT, LEFT, HOME, END = ("\033[" + letter for letter in "ABCDHF")
DELETE = "\033[3~"
SILENCE_LIMIT = 300  # seconds; the first test may have to build the catalogue
# Main reaches its join before the threads start, and each runs up to its first wait or sleep.
ONE_BY_ONE = ("--cpus", 1, "--scheduler", "cooperative")


class Console:
    def __init__(self, process):
        self.process = process
        self.unread = ""
        self.read_until(PROMPT)

    def type(self, keys):
        os.write(self.process.stdin.fileno(), keys.encode("latin-1"))

    def read_until(self, text):
        while text not in self.unread:
            assert select.select([self.process.stdout], [], [], SILENCE_LIMIT)[0], self.unread
            more = os.read(self.process.stdout.fileno(), 65536)
            assert more, self.unread + self.process.stderr.read().decode()
            self.unread += more.decode()
        seen, _, self.unread = self.unread.partition(text)
        return seen

    def run(self, line):
        """What the line prints, up to the next prompt."""
        self.type(line + "\r")
        self.read_until("\n")
        return self.read_until(PROMPT)


@pytest.fixture
def shell(start_baton):
    return lambda *options: Console(start_baton("shell", *options))


@pytest.fixture(scope="module")
def catalogue(root):
    index = configparser.ConfigParser(interpolation=None)
    index.read(root / "user/programs/catalogue.ini")
    return index


def words(text):
    return " ".join(text.split())


def shown(row):
    """What a terminal makes of a row with backspaces in it."""
    cells, column = [], 0
    for letter in row:
        if letter == "\b":
            assert column > 0
            column -= 1
        else:
            cells[column:column + 1] = letter
            column += 1
    assert len(cells) < 80
    return "".join(cells).rstrip()


def test_help_and_ls(shell, catalogue):
    console = shell()
    assert {"ls", "ps", "locks", "kill", "poweroff"} <= set(console.run("help").split())
    assert set(catalogue.sections()) <= set(console.run("ls").split())
    assert catalogue["milk/lock"]["summary"] in words(console.run("ls milk"))


def test_every_program_is_its_own_and_reads_its_arguments(shell, catalogue):
    console = shell("--ram", 64)
    for name in catalogue.sections():
        said = console.run(f"{name} many")
        assert f"usage: {name}" in said and "ended with status 2" in words(said)
    assert "meals: 6," in console.run("philosophers 3 2")


def test_a_programs_child_process_gets_its_globals(shell):
    assert "each once and in order: 3" in shell().run("producer-consumer/messages 3")


def test_the_programs_that_fork(shell):
    console = shell(*ONE_BY_ONE)
    for name, ending in {
            "shared-semaphore": "serves dinner", "counter-locked": "count: 6 of 6",
            "sigsuspend": "opens the door", "pipe-closed": "sees the end of the file",
            "semop-both": "copies a page", "copied-semaphore": "deadlock: ",
            "pipe-left-open": "deadlock: "}.items():
        assert ending in console.run(f"processes/{name}")


def test_only_the_chosen_programs_constructors_run(shell):
    console = shell("--on-deadlock", "alarm", *ONE_BY_ONE)
    console.type("bg deadlock/two-disks\r")
    console.read_until("Banker.\n" + PROMPT)
    objects = console.run("locks").split("\n\n")[0].splitlines()[1:]
    assert [line.split()[0] for line in objects if not line.startswith("    ")] == ["disks"]


@pytest.mark.parametrize("line, answer", [
    ("filosophers", "did you mean philosophers?"),
    ("philosophers/nave", "did you mean philosophers/naive?"),
    ("peterson", "did you mean mutex/peterson?"),
    ("lokcs", "did you mean locks?"),
    ("zzzzzz", "there is no command or program 'zzzzzz'; try help or ls"),
    ("ls mutx", "did you mean mutex?"),
    ("kill", "usage: kill PROCESS"),
    ("ps now", "usage: ps"),
    ("kill 1", "process 1 is the shell"),
    ("kill 2x", "there is no process '2x'"),
    ("kill 4294967297", "there is no process '4294967297'"),
    ("fg", "nothing is in the background"),
    ("fg 9", "no process '9'"),
    ("priority", "is meant for one CPU"),
])
def test_a_mistake_is_named(shell, line, answer):
    assert answer in words(shell().run(line))


@pytest.mark.parametrize("name", [
    "philosophers/naive", "deadlock/two-locks", "deadlock/pages", "semaphore/wait-twice",
    "semaphore/opposite-order", "monitor/nested",
])
def test_a_deadlock_has_the_names_and_lines_that_the_host_gives(shell, baton, name):
    report = shell(*ONE_BY_ONE).run(name).partition("\ndeadlock: ")[2]
    finding = baton("run", name, *ONE_BY_ONE).finding
    assert words(report).startswith(finding["message"])
    assert max(map(len, report.splitlines())) < 80 and "0x" not in report
    rows = words(report)
    for thread in finding["threads"]:
        uses = [(held["name"], held["at"]) for held in thread["holds"]]
        uses.append((thread["waits_for"], thread["at"]))
        pattern = " ".join(rf"(holds|wants|waits on) (\d+ of )?{re.escape(f'{what} {where}')}"
                           for what, where in uses)
        assert re.search(f"{re.escape(thread['name'])} {pattern}", rows), report
    assert "main is stuck behind" in rows


def test_programs_that_fork_are_explained_and_leave_nothing_behind(shell):
    console = shell(*ONE_BY_ONE)
    for name, said in [
        ("copied-semaphore", "main waits on table_laid, but fork at family.h"),
        ("pipe-left-open", "main waits to read ends, and only its own process has the write end"),
        ("semop-each", "waits on devices[1] semop-each.cpp"),
    ]:
        assert said in words(console.run(f"processes/{name}"))
    assert "No program is running" in console.run("ps")


def test_an_assertion_has_its_expression_and_line(shell, root):
    source = (root / "user/programs/race/account.h").read_text().splitlines()
    found = re.search(r"assertion: (.*) failed at account\.h:(\d+), in main",
                      words(shell(*ONE_BY_ONE).run("race/bank")))
    assert f"assert({found[1]})" in source[int(found[2]) - 1]


def test_two_threads_in_one_section(shell):
    assert re.search(r"assertion: care\w+#\d entered critical at slips\.h:\d+ while care\w+#\d was",
                     words(shell(*ONE_BY_ONE).run("semaphore/signal-then-wait")))


@pytest.mark.parametrize("policy, action", [
    ("kill", "Baton ended car#"), ("preempt", "Baton took car#"),
    ("rollback", "Baton returned car#"),
])
def test_recovery_names_its_victim(shell, policy, action):
    said = words(shell("--on-deadlock", policy).run("deadlock/bridge"))
    assert action in said and "status" not in said


def test_ps_locks_and_kill_on_a_deadlock_that_is_left_be(shell):
    console = shell("--on-deadlock", "alarm", *ONE_BY_ONE)
    console.type("deadlock/matrices-stuck &\r")
    assert "\n[2] deadlock/matrices-stuck\ndeadlock: " in console.read_until("Banker.\n" + PROMPT)
    assert re.search(r"P2 deadlocked 0 matrices\.h:\d+ wants 1 of tape_drives and 1 of scanners",
                     words(console.run("ps")))
    locks = words(console.run("locks"))
    assert "cd_roms pool 0 of 1 free; held by P2; waiting: P1" in locks
    assert ("allocation request A B C D A B C D P1 0 0 1 0 2 0 0 1 P2 2 0 0 1 1 0 1 0 "
            "P3 0 1 2 0 2 1 1 0 available 2 1 0 0 total 4 2 3 1 A is tape_drives") in locks
    assert "[2] deadlock/matrices-stuck was killed" in console.run("kill 2")
    assert "No program is running" in console.run("ps")


@pytest.mark.parametrize("cpus", [1, 2])
def test_ctrl_c_says_what_each_thread_was_doing(shell, cpus):
    console = shell("--cpus", cpus, "--on-deadlock", "alarm")
    console.type("philosophers/naive\r")
    console.read_until("would prevent it.\n")
    console.type("\x03")
    assert re.search(r"stopped by Ctrl-C.* philosopher#5 holds forks\[4\] naive\.cpp:\d+ wants",
                     words(console.read_until(PROMPT)))
    assert "No program is running" in console.run("ps")


def test_ctrl_c_straight_after_enter_is_not_lost(shell):
    console = shell("--on-deadlock", "alarm")
    console.type("philosophers/naive\r\x03")
    console.read_until("stopped by Ctrl-C")


def test_fg_waits_and_bg_is_silent(shell):
    console = shell()
    console.type("bg philosophers 5 20\rfg\rphilosophers 2 1\r")
    assert "eats" not in console.read_until("philosophers 2 1\n")
    assert "meals: 2," in console.read_until(PROMPT)
    assert "No program is running" in console.run("ps")


def test_the_limit_on_processes_is_named_and_their_slots_come_back(shell):
    console = shell("--on-deadlock", "alarm")
    console.type("bg semaphore/wait-twice\r" * 64)
    console.read_until("there are too many processes")
    console.type("kill " + " ".join(map(str, range(2, 65))) + "\r")
    console.read_until("[64] semaphore/wait-twice was killed")
    console.type("philosophers 2 1\r")
    assert "cannot start" not in console.read_until("meals: 2,")


@pytest.mark.parametrize("keys, line", [
    ("abx\x7fc\bd", "abd"),
    (f"ad{LEFT}bc{HOME}z{END}y", "zabcdy"),
    (f"abcd{HOME}{RIGHT}{DELETE}\x04", "ad"),
    ("ab\033OD\033[1;5Dx\033[15~\033y", "xyab"),
    ("abc def\x17\x17xyz\x02\x0b", "xy"),
    (f"abc{LEFT}\x15", "c"),
    (f"{LEFT}\x7f{UP}{DOWN}{RIGHT}{DELETE}q\xc3\xa9\0", "q"),
    ("readers-writers/one-c\tx", "readers-writers/one-condvarx"),
])
def test_line_editing(shell, keys, line):
    console = shell()
    console.type(keys + "\r")
    assert shown(PROMPT + console.read_until("\n")) == PROMPT + line
    assert f"'{line}'" in console.read_until(PROMPT)


def test_a_long_line_keeps_to_one_row(shell):
    console = shell()
    console.type("b" * 200 + HOME + "a" + END + "c\r")
    assert shown(PROMPT + console.read_until("\n")).endswith("bc")
    assert "'a" + "b" * 200 + "c'" in console.read_until(PROMPT)


def test_history(shell):
    console = shell()
    for line in ("first", "second", "second"):
        console.run(line)
    assert "'first!'" in console.run(UP + UP + "!")
    assert "'draft'" in console.run("draft" + UP + UP + DOWN + DOWN + DOWN)
    assert "'first'" in console.run(UP * 9)


def test_ctrl_c_drops_the_line_and_crlf_is_one_enter(shell):
    console = shell()
    console.type("poweroff\x03one\r\ntwo\n")
    assert console.read_until("'two'").count(PROMPT) == 2


@pytest.mark.parametrize("keys", ["poweroff\r", "\x04"])
def test_power_off_with_a_program_running(shell, keys):
    console = shell()
    console.run("bg philosophers 5 1000")
    said = console.process.communicate(keys.encode(), SILENCE_LIMIT)[0].decode()
    assert console.process.returncode == 0 and "pid=" not in said
