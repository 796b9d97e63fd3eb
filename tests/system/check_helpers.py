"""What the tests of `baton check` and `baton replay` share."""

from pathlib import Path

PROGRAMS = Path(__file__).with_name("check_programs")
# Each search ends at a count of schedules, so that no result depends on the machine's speed.
NO_HURRY = ("--timeout", 150)


def check(baton, program, *options, schedules=3000, **keywords):
    """`program` is a file of check_programs and its arguments, as in "bugs.c reorder 20"."""
    name, *arguments = program.split()
    return baton("check", PROGRAMS / name, *NO_HURRY, "--schedules", schedules, *options,
                 "--", *arguments, **keywords)


def replay(baton, program, token, *options, **keywords):
    name, *arguments = program.split()
    return baton("replay", PROGRAMS / name, "--schedule", token, *options, "--", *arguments,
                 **keywords)


def assert_proved(done):
    assert (done.verdict, done.json["complete"], done.status) == ("ok", True, 0), done.stderr


def assert_found(done, verdict, *culprits):
    assert (done.verdict, done.status) == (verdict, 66), done.stderr
    assert {name.partition("#")[0] for name in done.culprits} == set(culprits), done.stderr
