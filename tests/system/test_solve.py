"""`baton solve`: the lectures' tables, the ways people type them, and tables that make no sense."""

import itertools
import json
import random
import textwrap

import pytest

from baton_host.solving.board import board
from baton_host.solving.parse import parse
from baton_host.solving.table import BadTable
from baton_host.solving.work import solve

DETECTION = """\
total 4 2 3 1
P1 has 0 0 1 0 wants 2 0 0 1
P2 has 2 0 0 1 wants 1 0 1 0
P3 has 0 1 2 0 wants 2 1 0 0
"""
TEN = "total 10\nA has 3 max 9\nB has 2 max 4\nC has 2 max 7\n"
TWELVE = "total 12\nA has 3 max 4\nB has 4 max 8\nC has 4 max 12\n"


@pytest.fixture
def solved(baton, write):
    return lambda table, *words: baton("solve", write("table.txt", table), *words)


@pytest.fixture(scope="module")
def solver(built):
    return built("solve")[0]


@pytest.mark.parametrize("table, status, last_line", [
    (DETECTION, 0, "No deadlock: all can finish, in the order P3, P2, P1."),
    (DETECTION.replace("2 1 0 0", "2 1 1 0"), 66, "Deadlock: P1, P2 and P3 can never finish."),
    (TEN, 0, "Safe: all can finish, in the order B, C, A."),
    (TEN.replace("A has 3", "A has 4"), 66, "Unsafe: A and C might never finish."),
    (TWELVE, 0, "Safe: all can finish, in the order A, B, C."),
    (TWELVE.replace("C has 4", "C has 5"), 66, "Unsafe: A, B and C might never finish."),
    (TEN + "B requests 2", 0, "Granted: the state stays safe, in the order B, C, A."),
    (TEN + "A requests 1", 66,
     "Not granted: the state would be unsafe, since A and C might never finish. A must wait."),
    (TEN + "C requests 4", 66, "Not granted: it must wait, with 3 available."),
    ("available 0 0\nA has 1 0 wants 0 1\nB has 0 1 wants 1 0\nC has 0 0 wants 1 0", 66,
     "Deadlock: A, B and C can never finish. The cause lies with A and B; C only waits behind."),
], ids=["free", "stuck", "ten", "ten-unsafe", "twelve", "twelve-unsafe", "granted", "unsafe",
        "unavailable", "behind"])
def test_known_answers(solved, table, status, last_line):
    done = solved(table)
    assert (done.status, done.stdout.splitlines()[-1], done.stderr) == (status, last_line, "")


def test_each_step_is_shown(solved):
    steps = [line.strip() for line in solved(DETECTION).stdout.split("\n\n")[1].splitlines()]
    assert steps[:5] == ["P1 wants 2 0 0 1: it must wait, with 0 of kind 4 available.",
                         "P2 wants 1 0 1 0: it must wait, with 0 of kind 3 available.",
                         "1. P3 wants 2 1 0 0, and 2 1 0 0 is enough.",
                         "It finishes and gives back 0 1 2 0: available 2 2 2 0.",
                         "P1 wants 2 0 0 1: it must wait, with 0 of kind 4 available."]


def test_the_manuals_example_is_real(solved, root):
    table, output = (root / "docs" / "solve.md").read_text().split("```\n")[1:4:2]
    assert solved(table).stdout == output


def test_json_has_each_request_in_turn(solved, tmp_path):
    done = solved(TEN + "A requests 1\nB requests 2\nC requests 2", "--json", "out.json")
    result = json.loads((tmp_path / "out.json").read_text())
    assert (done.status, result["format"], result["verdict"]) == (66, 1, "unsafe")
    assert (result["available"], result["order"], result["stuck"]) == ([3], ["B", "C", "A"], [])
    assert [(request["name"], request["decision"], request["stuck"])
            for request in result["requests"]] == [
        ("A", "unsafe", ["A", "C"]), ("B", "granted", []), ("C", "wait", [])]


@pytest.mark.parametrize("encoding, ending", [
    ("utf-8", "\r\n"), ("utf-8-sig", "\r"), ("utf-16", "\r\n"), ("utf-16-le", "\n"),
    ("utf-16-be", "\r"), ("cp1252", "\r\n")])
def test_encodings_and_line_endings(solved, encoding, ending):
    table = "Übung 3\n" + TEN.replace("A has", "Zoë has")
    done = solved(table.replace("\n", ending).encode(encoding))
    assert done.stdout.endswith("in the order B, C, Zoë.\n")


def test_the_table_may_be_piped(baton):
    assert baton("solve", "-", input=TEN.encode("utf-16")).stdout.endswith("B, C, A.\n")


@pytest.mark.parametrize("typed", [
    *(DETECTION.replace(" ", gap) for gap in ["\t", ",", ";", ", ", " ;  ", "\u00a0", " | "]),
    *(f"{title}\n\n{DETECTION}" for title in [
        "Homework", "Table 1", "Total deadlock?", "Who has what, and who wants what", "2024",
        "Exercise 3 has 4 kinds of resource", "Available resources 4", "Week 4\nSheet 2\n====="]),
    DETECTION.upper(),
    DETECTION.replace("total 4 2 3 1", "Available: (2, 1, 0, 0)"),
    DETECTION + "available 2 1 0 0",
    DETECTION.replace("total 4 2 3 1\n", "") + "total = [4 2 3 1]",
    DETECTION.replace("\n", "  # 1 2 max 3\n\n"),
    DETECTION.replace("\n", ",,,\n").replace("P1", '"P1"').replace(" 2", " 2.0"),
    DETECTION.replace(" has", ": holds").replace("wants", "requests"),
    textwrap.indent(DETECTION, "   ").rstrip(),
], ids=itertools.count())
def test_ways_to_type_one_table(typed):
    assert parse(typed) == parse(DETECTION)


def test_a_request_finds_its_row_in_any_letter_case():
    table = parse("total 3\nProcess 1 has 0 max 1\nProcess 2 has 0 max 1\nPROCESS 2 Requests 1")
    assert table.requests[0].row == 1


@pytest.mark.parametrize("table, line, cause", [
    (DETECTION.replace("1 0 1 0", "1 0 1"), 3, "too short: 'wants' has 3 numbers"),
    (TEN + "A requests 1 1", 5, "too long: 'requests' has 2 numbers"),
    (TEN.replace("2 max 4", "-2 max 4"), 3, "'-2' is negative"),
    (TEN.replace("total 10", "total \u221210"), 1, "is negative"),
    (TEN.replace("max 4", "max 4.5"), 3, "'4.5' is not a whole number"),
    (TEN.replace("max 4", "max four"), 3, "'four' is not a number"),
    (TEN.replace("max 4", "mx 4"), 3, "did you mean max?"),
    (TEN.replace("max 4", "max"), 3, "no numbers follow 'max'"),
    (TEN.replace(" max 4", ""), 3, "needs 'wants' or 'max'"),
    (TEN.replace("max 4", "max 4 wants 1"), 3, "just one of"),
    (TEN.replace("max 4", "max 4 max 4"), 3, "'max' comes twice"),
    (TEN.replace("max 4", "wants 4"), 3, "for detection or for the Banker"),
    (TEN.replace("B has", "has"), 3, "a name must come before"),
    (TEN.replace("B has", "a has"), 3, "has a row on line 2 already"),
    (TEN.replace("B has 2", "B has 5"), 3, "more than its max of 4"),
    (TEN.replace("max 4", "max 11"), 3, "more than the total of 10"),
    (DETECTION.replace("0 1 2 0", "0 1 3 0"), 4, "more is held than exists: with P3's, 4 of kind"),
    (TEN.replace("total", "totl"), 2, "no 'total' or 'available' line"),
    (TEN.replace("10", "1,000"), 1, "a comma separates"),
    (TEN.replace("10", "9" * 5000), 1, "beyond the limit"),
    ("A hsa 3 max 9\ntotal 10\nB has 2 max 4", 1, "has no 'has'"),
    (TEN + "total 9", 5, "was given on line 1"),
    (TEN + "available 4", 5, "what the rows hold leaves 3"),
    (TEN + "D 1 2", 5, "is not a line of a table"),
    (TEN + "D requests 1", 5, "has no row"),
    (TEN + "B requests 2\nB requests 1", 6, "beyond its claim"),
    (DETECTION + "P1 requests 1 0 0 0", 5, "need 'max'"),
    ("total" + " 1" * 65, 1, "the limit is 64 kinds"),
    ("total 1\n" + "".join(f"P{n} has 0 max 1\n" for n in range(1025)), 1026, "1024 rows"),
    ("# nothing\n", 0, "there is no table here"),
], ids=itertools.count())
def test_a_bad_table_names_its_line_and_cause(solver, table, line, cause):
    with pytest.raises(BadTable) as refusal:
        solve(parse(table), solver)
    assert refusal.value.line == line
    assert cause in str(refusal.value)


@pytest.mark.parametrize("content, message", [
    ("Title\n\n" + TEN.replace("4", "-4"), "table.txt, line 5: '-4' is negative"),
    (b"PK\3\4\0\0 a spreadsheet", "table.txt: it is not text; save the table as plain text or CSV"),
], ids=["line", "binary"])
def test_a_refusal_is_one_sentence_and_status_125(solved, content, message):
    done = solved(content)
    assert (done.status, done.stdout, done.stderr) == (125, "", f"baton: {message}\n")


def test_a_missing_file_is_named(baton):
    done = baton("solve", "absent.txt")
    assert done.status == 125 and "cannot read absent.txt" in done.stderr


def test_a_name_cannot_drive_the_terminal(solved):
    assert "Z\\x1bc" in solved(TEN.replace("A has", "Z\x1bc has")).stdout


def test_the_largest_table_in_its_worst_order(solver):
    rows = [f"P{n} has{' 1' * 64} wants{f' {1023 - n}' * 64}" for n in range(1024)]
    solution = solve(parse("\n".join(["available" + " 0" * 64, *rows])), solver)
    assert solution.start.order == [f"P{n}" for n in reversed(range(1024))]
    assert board(solution).count("\n") < 4 * 1024


def finishes(order, available, has, needs):
    for row in order:
        if any(need > free for need, free in zip(needs[row], available)):
            return False
        available = [free + held for free, held in zip(available, has[row])]
    return True


def test_it_agrees_with_trying_every_order(solver):
    verdicts = set()
    for seed in range(200):
        dice = random.Random(seed)
        kinds, count = dice.randint(1, 3), dice.randint(1, 5)
        [available], has, needs = ([[dice.randint(0, 3) for _ in range(kinds)] for _ in range(rows)]
                                   for rows in (1, count, count))
        text = "".join(f"{row} has {has[row]} wants {needs[row]}\n" for row in range(count))
        start = solve(parse(f"available {available}\n{text}"), solver).start
        can_finish = {str(row) for size in range(count + 1)
                      for order in itertools.permutations(range(count), size)
                      if finishes(order, available, has, needs) for row in order}
        assert set(start.order) == can_finish, seed
        assert finishes(map(int, start.order), available, has, needs), seed
        verdicts.add(bool(start.stuck))
    assert verdicts == {True, False}


def test_a_damaged_table_is_solved_or_refused(solver):
    pieces = [*"0123456789 \n,;#-.:\0\u00b2\u0663\udc80", " has ", " max ", " wants ", "total ",
              "available ", " requests ", "4294967296", "2147483647", ""]
    refused = 0
    for seed in range(2000):
        dice = random.Random(seed)
        text = dice.choice([DETECTION, TEN + "B requests 1\nA requests 1"])
        for _ in range(dice.randint(1, 4)):
            at = dice.randrange(len(text) + 1)
            text = text[:at] + dice.choice(pieces) + text[at + dice.choice([0, 1, 1, 9]):]
        try:
            assert board(solve(parse(text), solver)), seed
        except BadTable as error:
            assert 0 <= error.line <= text.count("\n") + 1, seed
            refused += 1
    assert 1000 < refused < 1950
