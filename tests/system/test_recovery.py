"""`--on-deadlock`: who is chosen, what comes back, and where a policy cannot apply."""

import pytest

import programs


@pytest.fixture
def recover(baton):
    def run(policy, case):
        return baton("run", programs.path("recovery.c"), "--cpus", 1, "--on-deadlock", policy,
                     "--", case)

    return run


def victims(done):
    """The threads' numbers. Every case checks the state that it is left in, and then returns 0."""
    assert (done.verdict, done.status) == ("ok", 0), done.stderr
    return [int(finding["recovery"]["victim"].split("#")[1]) for finding in done.json["findings"]]


@pytest.mark.parametrize("case, victim", [("equals", 2), ("lower_priority", 1), ("holds_less", 1),
                                          ("everything_comes_back", 2), ("pool_and_mutex", 1),
                                          ("semaphore_forks", 2)])
def test_kill_ends_the_cheapest(recover, case, victim):
    done = recover("kill", case)
    assert victims(done) == [victim]
    assert done.stdout == f"{victim} was killed\n{case}\n"


@pytest.mark.parametrize("policy", ["kill", "preempt"])
def test_it_detects_again_until_the_deadlock_is_gone(recover, policy):
    assert victims(recover(policy, "one_victim_is_not_enough")) == [3, 2]


def test_preempt_passes_over_a_cheaper_thread_that_has_only_a_mutex(recover):
    done = recover("preempt", "pool_and_mutex")
    assert (victims(done), done.stdout) == ([2], "pool_and_mutex\n")


def test_rollback_restores_stack_data_locks_and_units(recover):
    done = recover("rollback", "state_comes_back")
    assert (victims(done), done.stdout) == ([2], "state_comes_back\n")


@pytest.mark.parametrize("policy", ["kill", "rollback"])
def test_a_victim_that_waits_on_a_condition(recover, policy):
    assert victims(recover(policy, "nested_monitor")) == [1]


@pytest.mark.parametrize("policy, locks", [("preempt", "pools"), ("rollback", "mixed")])
def test_many_recoveries_on_several_cpus_lose_nothing(baton, policy, locks):
    done = baton("run", programs.path("transfers.c"), "--cpus", 4, "--on-deadlock", policy,
                 "--", locks)
    assert len(victims(done)) >= 20
    assert done.stdout == "20 20 20 20\n"


@pytest.mark.parametrize("policy", ["preempt", "rollback"])
def test_no_thread_is_the_victim_for_ever(recover, policy):
    assert victims(recover(policy, "repeated")) == [1, 2] * 3


@pytest.mark.parametrize("policy, case, culprits, words", [
    ("preempt", "equals", ["lock_both#1", "lock_both#2"], "only a pool's units"),
    ("rollback", "equals", ["lock_both#1", "lock_both#2"], "checkpoint"),
    ("rollback", "useless_checkpoints", ["checkpoint_too_late#1", "checkpoint_too_late#2"],
     "checkpoint"),
    ("kill", "nobody_holds_anything", ["main"], "holds anything"),
])
def test_a_policy_that_cannot_apply_says_why_and_stops(recover, policy, case, culprits, words):
    done = recover(policy, case)
    assert (done.verdict, done.status, sorted(done.culprits)) == ("deadlock", 66, culprits)
    assert done.finding["recovery"]["victim"] is None
    assert words in done.finding["recovery"]["reason"]


@pytest.mark.parametrize("case, output", [("main_goes_on", "main_goes_on\n"), ("equals", "")])
def test_alarm_leaves_them_blocked_while_anything_can_run(recover, case, output):
    done = recover("alarm", case)
    assert (done.verdict, done.status, done.stdout) == ("deadlock", 66, output)
    assert sorted(done.culprits) == ["lock_both#1", "lock_both#2"]
