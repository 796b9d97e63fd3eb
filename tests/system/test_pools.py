"""Pools, detection on the lectures' tables, and prevention. The matrix has pools among locks."""

import programs


def play(baton, table):
    return baton("run", programs.path("table.c"), "--cpus", 1, "--", *table.split())


def test_pools_ranks_and_all_at_once(baton):
    programs.assert_all_passed(baton("run", programs.path("pools.c"), "--cpus", 1), "pools.c")


def test_the_first_table_finishes_in_the_only_possible_order(baton):
    done = play(baton, "wants 4  4 2 3 1   0 0 1 0  2 0 0 1   2 0 0 1  1 0 1 0   0 1 2 0  2 1 0 0")
    assert (done.verdict, done.stdout) == ("ok", "CBA")


def test_the_second_table_is_deadlocked_and_printed(baton):
    done = play(baton, "wants 4  4 2 3 1   0 0 1 0  2 0 0 1   2 0 0 1  1 0 1 0   0 1 2 0  2 1 1 0")
    matrices = done.finding["matrices"]
    assert (done.verdict, done.stdout) == ("deadlock", "")
    assert sorted(done.culprits) == matrices["threads"] == ["row#1", "row#2", "row#3"]
    assert matrices["allocation"] == [[0, 0, 1, 0], [2, 0, 0, 1], [0, 1, 2, 0]]
    assert matrices["request"] == [[2, 0, 0, 1], [1, 0, 1, 0], [2, 1, 1, 0]]
    assert (matrices["available"], matrices["total"]) == ([2, 1, 0, 0], [4, 2, 3, 1])
