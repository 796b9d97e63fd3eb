"""A report of `baton check` uses the program's own names."""

from check_helpers import check


def test_variables_on_a_stack_and_on_the_heap_are_named(baton):
    done = check(baton, "places.cpp", schedules=1)
    assert done.verdict == "race", done.stderr
    assert {step["action"] for step in done.json["steps"]} >= {f"writes {name}: 1" for name in (
        "visits", "pair[1].balance", "ledger[3]", "counts[2]",
        "account->id", "account->balance (block 2)")}
    assert done.finding["object"] == "visits"


def test_the_backtrace_of_an_overlap_begins_at_the_users_line(baton):
    done = check(baton, "sections.c peterson", "--memory=tso")
    assert done.finding["cause"] == "section-overlap"
    assert "section_enter" not in done.stderr
