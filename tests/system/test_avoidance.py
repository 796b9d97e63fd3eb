"""`--avoid banker` on live threads."""

import pytest

import programs

BANKER = ("--avoid", "banker")


def play(baton, table, *options):
    return baton("run", programs.path("table.c"), "--cpus", 1, *options, "--", *table.split())


def test_the_rules(baton):
    done = baton("run", programs.path("banker.c"), "--cpus", 1, *BANKER)
    programs.assert_all_passed(done, "banker.c")


@pytest.mark.parametrize("table, expected", [
    ("max 1 10  3 9  2 4  2 7", "BCA"),
    ("max 1 10  4 9  2 4  2 7", "C is held back: BAC"),
    ("max 1 12  3 4  4 8  4 12", "ABC"),
    ("max 1 12  3 4  4 8  5 12", "C is held back: ABC"),
])
def test_a_safe_table_is_granted_and_an_unsafe_one_is_not(baton, table, expected):
    done = play(baton, table, *BANKER)
    assert (done.verdict, done.stdout) == ("ok", expected)


@pytest.mark.parametrize("table, finished, stuck", [
    ("max 1 10  4 9  2 4  2 7", "B", ["row#1", "row#3"]),
    ("max 1 12  3 4  4 8  5 12", "", ["row#1", "row#2", "row#3"]),
])
def test_the_unsafe_tables_deadlock_without_it(baton, table, finished, stuck):
    done = play(baton, table)
    assert (done.verdict, done.stdout, sorted(done.culprits)) == ("deadlock", finished, stuck)


@pytest.mark.parametrize("cpus, count", [(1, 2000), (2, 1000), (4, 200)])
def test_random_workloads_never_deadlock(baton, cpus, count):
    done = baton("run", programs.path("workloads.c"), "--cpus", cpus, *BANKER, "--", count)
    assert (done.verdict, done.status) == ("ok", 0), done.stderr
    assert int(done.stdout.split()[0]) > 10 * count


def test_the_same_workloads_deadlock_without_it(baton):
    done = baton("run", programs.path("workloads.c"), "--cpus", 1, "--scheduler", "cooperative",
                 "--", 2000)
    assert (done.verdict, done.finding["cause"]) == ("deadlock", "cycle")
    assert all(name.startswith("worker#") for name in done.culprits)


def test_locking_a_managed_mutex_with_no_claim_is_a_misuse(baton, write):
    done = baton("run", *BANKER, write("greedy.c", """
        #include <baton/calls.h>
        pthread_mutex_t fork_;
        void* greedy(void* unused) { pthread_mutex_lock(&fork_); return 0; }
        int main(void) {
            pthread_t thread;
            baton_mutex_claim(&fork_);
            pthread_create(&thread, 0, greedy, 0);
            pthread_join(thread, 0);
        }
    """))
    assert (done.verdict, done.finding["cause"]) == ("misuse", "beyond-claim")
    assert done.finding["object"].split()[0] == "fork_"
    assert done.culprits["greedy#1"]["at"] == "greedy.c:3"
