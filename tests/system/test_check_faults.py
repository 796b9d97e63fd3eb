"""Programs that invite a false pass or a false finding, in check_programs/faults.

The first line of each says what is right:

    // check OPTIONS: VERDICT or VERDICT | why

`ok` means a complete pass, unless the reason allows it to be "covered to a stated bound", or asks
for "a named gap".
"""

import re
import shlex
from dataclasses import dataclass

import pytest
from check_helpers import PROGRAMS, assert_proved, check, replay


@dataclass
class Fault:
    program: str
    options: list[str]
    verdicts: list[str]
    why: str

    def __str__(self):
        return self.program.removeprefix("faults/")

    def check(self, baton, strategy, schedules=20_000):
        done = check(baton, self.program, *self.options, "--strategy", strategy, "--jobs", 1,
                     schedules=schedules)
        assert done.verdict in self.verdicts, f"{self.why}\n{done.stderr}"
        assert done.status == {"ok": 0, "unsupported": 125}.get(done.verdict, 66), done.stderr
        assert done.json["checker_bug"] is False, done.stderr
        if done.verdict != "ok":
            assert_replays(baton, self.program, done)
        return done


def read_fault(path):
    line = path.read_text().partition("\n")[0]
    match = re.fullmatch(r"// check(.*?): (\w+(?: or \w+)*) \| (.+)", line)
    assert match, f"{path.name} must begin with: // check OPTIONS: VERDICT or VERDICT | why"
    return Fault(f"faults/{path.name}", shlex.split(match[1]), match[2].split(" or "), match[3])


FAULTS = [read_fault(path) for path in sorted((PROGRAMS / "faults").iterdir())
          if path.suffix in (".c", ".cpp")]


def assert_replays(baton, program, done):
    again = replay(baton, program, done.json["schedule"])
    assert (again.verdict, again.status) == (done.verdict, done.status), again.stderr


def is_about_liveness(fault):
    return "livelock" in fault.verdicts or bool(re.search("livelock|starv|endless", fault.why))


@pytest.mark.parametrize("strategy", ["auto", "states"])
@pytest.mark.parametrize("fault", FAULTS, ids=str)
def test_the_verdict_is_right_and_its_token_replays(baton, fault, strategy):
    done = fault.check(baton, strategy)
    if done.verdict != "ok":
        return
    if "a named gap" in fault.why:
        assert not done.json["complete"] and done.json["gaps"], done.stderr
    elif "covered to a stated bound" in fault.why and not done.json["complete"]:
        assert done.json["covered"]["steps"] > 0 and done.json["gaps"], done.stderr
    else:
        assert_proved(done)


@pytest.mark.parametrize("fault", filter(is_about_liveness, FAULTS), ids=str)
def test_a_hang_means_the_same_under_every_strategy(baton, fault):
    verdicts = {strategy: fault.check(baton, strategy, schedules=15).verdict
                for strategy in ("random", "pct")}
    # Where only one verdict is right, the other strategies are known to give it.
    if len(fault.verdicts) > 1:
        verdicts |= {strategy: fault.check(baton, strategy).verdict
                     for strategy in ("auto", "states")}
    assert len(set(verdicts.values())) == 1, verdicts
