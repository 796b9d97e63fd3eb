"""Schedule tokens, and `baton replay`."""

import json
import random

import pytest
from baton_host.checking import token
from baton_host.checking.rules import POLICIES, Rules
from baton_host.errors import BatonError
from check_helpers import PROGRAMS, check, replay


def random_token(dice):
    def number():
        return dice.getrandbits(dice.choice([1, 7, 8, 20]))

    rules = Rules(dice.randint(1, 8), dice.choice(POLICIES),
                  *(dice.random() < 0.3 for _ in token.SWITCHES), dice.choice([1, 2]))
    more = token.More(*(dice.getrandbits(bits) for bits in (1, 1, 1, 2, 9, 20, 1)))
    return token.Token(dice.getrandbits(24), dice.getrandbits(8), rules, number(),
                       tuple(sorted(number() for _ in range(dice.randrange(4)))),
                       tuple((number(), number(), number()) for _ in range(dice.randrange(6))),
                       rules.version == 1 and dice.random() < 0.5, dice.random() < 0.5, number(),
                       number(), more if rules.version * dice.random() > 1 else token.More())


def test_a_token_reads_back_as_it_was_written():
    for seed in range(2000):
        written = random_token(random.Random(seed))
        assert token.parse(str(written)) == written


def test_a_version_1_token_keeps_its_meaning():
    assert token.parse("1-cfb1c3-qqaqyaxzaijqmbg6ca") == token.Token(
        0xcfb1c3, 132, Rules(version=1), steps=12, sites=(377, 396), deviations=((6, 2, 0),),
        can_end=True)


def test_a_mangled_token_is_refused():
    for seed in range(2000):
        dice = random.Random(seed)
        text = str(random_token(dice))
        at = dice.randrange(len(text))
        mangled = text[:at] + dice.choice(["", "a", "7", "-", "é", "00"]) + dice.choice(
            [text[at + 1:], text[at:], ""])
        if mangled != text:
            with pytest.raises(BatonError, match="damaged|newer Baton"):
                token.parse(mangled)


@pytest.mark.parametrize("program, options", [
    ("bugs.c philosophers", ""), ("bugs.c polite", ""), ("bugs.c race", ""),
    ("sections.c peterson", "--memory tso")])
def test_a_replay_gives_the_same_failure_every_time(baton, program, options):
    found = check(baton, program, *options.split())
    for _ in range(2):
        done = replay(baton, program, found.json["schedule"])
        assert (done.status, done.verdict) == (66, found.verdict)
        assert (done.finding, done.json["steps"]) == (found.finding, found.json["steps"])


def test_a_token_that_does_not_fit_is_refused_with_the_cause(baton, write):
    found = check(baton, "bugs.c counter").json["schedule"]
    write("cases.h", (PROGRAMS / "cases.h").read_bytes())
    changed = write("bugs.c", (PROGRAMS / "bugs.c").read_bytes().replace(b"== 2", b">= 2"))
    impossible = token.parse(found)._replace(deviations=((0, 99, 0),))
    for done, cause in [
            (baton("replay", changed, "--schedule", found, "--", "counter"), "changed"),
            (replay(baton, "bugs.c race", found), "other arguments"),
            (replay(baton, "bugs.c counter", found[:-1]), "damaged"),
            (replay(baton, "bugs.c counter", "3" + found[1:]), "version 3"),
            (replay(baton, "bugs.c counter", impossible), "did not follow")]:
        assert done.status == 125 and cause in done.stderr, done.stderr


def test_check_and_replay_draw_the_failing_schedule(baton, tmp_path):
    found = check(baton, "bugs.c counter", "--trace", "found.json")
    replay(baton, "bugs.c counter", found.json["schedule"], "--trace", "again.json")
    for name in ("found.json", "again.json"):
        assert "writes counter: 1" in str(json.loads((tmp_path / name).read_text()))
