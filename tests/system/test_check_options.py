"""What `baton check` assumes, how it searches, and how it behaves at a terminal."""

import json
import os
import pty
import select
import signal

import pytest
from check_helpers import NO_HURRY, PROGRAMS, assert_found, assert_proved, check, replay


@pytest.mark.parametrize("program, option, verdict, culprit", [
    ("bugs.c if-for-while 1", "--spurious", "assertion", "consume_with_if"),
    ("sections.c exchange", "--starvation", "starvation", "by_exchange"),
    ("sections.c peterson", "--memory=tso", "assertion", "by_peterson"),
])
def test_an_option_brings_a_failure_to_light(baton, program, option, verdict, culprit):
    assert_proved(check(baton, program, "--allow-races"))
    assert_found(check(baton, program, "--allow-races", option), verdict, culprit)


@pytest.mark.parametrize("program, option, verdict, culprit", [
    ("bugs.c sleep-as-order", "--trust-sleep", "assertion", "main"),
    ("bugs.c race", "--allow-races", "race", "add"),
    ("sections.c preemption", "--cpus=1", "assertion", "by_preemption"),
])
def test_an_option_rules_a_failure_out(baton, program, option, verdict, culprit):
    assert_found(check(baton, program), verdict, culprit)
    assert_proved(check(baton, program, option))


@pytest.mark.parametrize("program, options", [
    ("correct.c ring", "--spurious"),
    ("sections.c ticket", "--starvation"),
    ("correct.c peterson", "--memory tso"),
    ("bugs.c counter", "--scheduler cooperative --allow-races"),
])
def test_a_correct_program_is_proved_under_an_option(baton, program, options):
    assert_proved(check(baton, program, *options.split()))


@pytest.mark.parametrize("program, option", [
    ("three-way", "--avoid=banker"), ("bridge", "--on-deadlock=rollback")])
def test_a_deadlock_that_is_avoided_or_recovered_from_is_no_failure(baton, program, option):
    done = baton("check", f"deadlock/{program}", option, *NO_HURRY, "--schedules", 300)
    assert (done.verdict, done.status) == ("ok", 0), done.stderr


def test_each_outcome_comes_with_a_schedule_that_gives_it(baton):
    outcomes = check(baton, "bugs.c race", "--outcomes", "--allow-races").json["outcomes"]
    assert [outcome["output"] for outcome in outcomes] == ["1\n", "2\n"]
    for outcome in outcomes:
        done = replay(baton, "bugs.c race", outcome["schedule"])
        assert (done.stdout, done.status) == (outcome["output"], 0)


@pytest.mark.parametrize("strategy", ["exhaustive", "random", "pct"])
def test_each_strategy_finds_a_bug(baton, strategy):
    assert_found(check(baton, "bugs.c driver", "--strategy", strategy), "assertion", "use_driver")


def test_a_seed_repeats_a_search(baton):
    first, again, other = (check(baton, "bugs.c philosophers", "--strategy", "random", "--seed",
                                 seed).json for seed in (7, 7, 8))
    assert (first["schedules"], first["schedule"]) == (again["schedules"], again["schedule"])
    assert (first["schedules"], first["schedule"]) != (other["schedules"], other["schedule"])


@pytest.mark.parametrize("options", ["--strategy random", "--strategy exhaustive", "--jobs 2"])
def test_a_search_that_is_cut_short_is_not_complete(baton, options):
    done = check(baton, "correct.c mutex 5", *options.split(), schedules=119)  # of 5!
    assert (done.verdict, done.json["complete"], done.json["schedules"]) == ("ok", False, 119)


def test_a_terminal_shows_progress_and_ctrl_c_says_what_was_covered(start_baton, tmp_path):
    ours, theirs = pty.openpty()
    process = start_baton("check", PROGRAMS / "correct.c", *NO_HURRY, "--json", "result.json",
                          "--", "mutex", 15, stderr=theirs)

    def read_until(words):
        shown = b""
        while words not in shown:
            assert select.select([ours], [], [], 170)[0], shown
            shown += os.read(ours, 4096)

    read_until(b"\r\033[Kchecking: ")
    process.send_signal(signal.SIGINT)
    read_until(b"the search was not complete (stopped by Ctrl-C)")
    assert process.wait(60) == 130
    result = json.loads((tmp_path / "result.json").read_text())
    assert result["schedules"] > 0 and not result["complete"]
    os.close(ours)
    os.close(theirs)
