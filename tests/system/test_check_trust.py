"""A complete search has really seen every outcome, and no outcome that can't happen."""

import check_model
import pytest
from check_helpers import check
from check_model import STUCK


def outcomes(baton, scripts, *options, **keywords):
    done = check(baton, " ".join(["interpreter.c", *scripts]), "--outcomes", "--allow-races",
                 "--strategy", "exhaustive", *options, schedules=100_000, **keywords)
    assert done.json and done.json["complete"], done.stderr
    assert done.verdict in ("ok", "deadlock", "livelock"), done.stderr
    return {outcome["output"] if outcome["verdict"] == "ok" else STUCK
            for outcome in done.json["outcomes"]}


@pytest.mark.parametrize("seed", range(24))
def test_the_search_agrees_with_a_model_of_posix(baton, seed):
    scripts = check_model.random_scripts(seed)
    assert outcomes(baton, scripts) == check_model.outcomes(scripts), scripts


@pytest.mark.parametrize("seed", range(4))
def test_the_search_agrees_with_a_model_of_tso(baton, seed):
    scripts = check_model.random_scripts(seed, [["w0r1", "w1r0", "s0l1", "s1l0", "w?r?", "x0"]])
    assert outcomes(baton, scripts, "--memory", "tso") == check_model.outcomes(scripts, tso=True)


@pytest.mark.parametrize("scripts", ["L0g0U0V0 T0g0U0p0", "L0D0U0 S0r0w0", "R0w0X0P0 Q1r0X0V0"])
def test_the_reduced_search_agrees_with_plain_enumeration(baton, scripts):
    everything = outcomes(baton, scripts.split(), env={"BATON_PLAN": "enumerate"})
    assert outcomes(baton, scripts.split()) == everything
    assert len(everything) > 1


@pytest.mark.parametrize("scripts, memory, happens", [
    ("w0r1 w1r0", "sc", False),
    ("w0r1 w1r0", "tso", True),
    ("s0l1 s1l0", "tso", True),
    ("w0f0r1 w1f0r0", "tso", False),
    ("w0F0r1 w1F0r0", "tso", False),
])
def test_store_buffering_needs_tso_and_no_fence(baton, scripts, memory, happens):
    found = outcomes(baton, scripts.split(), "--memory", memory)
    assert found == {"0|1|", "2|0|", "2|1|"} | ({"0|0|"} if happens else set())


@pytest.mark.parametrize("memory", ["sc", "tso"])
def test_message_passing_never_fails(baton, memory):
    assert outcomes(baton, ["w0w1", "r1r0"], "--memory", memory) == {"|00|", "|01|", "|11|"}
