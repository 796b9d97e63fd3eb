"""--lock-order: orders that could deadlock are reported, and their look-alikes are not."""

import importlib
import itertools
import random

import pytest

# Each body is a thread, on its own line from line 10. They run one after another, so none hangs.
PROGRAM = """\
#include <pthread.h>
pthread_mutex_t a, b, c, gate, ring[300];
pthread_rwlock_t x, y;
#define L(m, inside) pthread_mutex_lock(&m); inside; pthread_mutex_unlock(&m);
#define T(m, inside) pthread_mutex_trylock(&m); inside; pthread_mutex_unlock(&m);
#define R(l, inside) pthread_rwlock_rdlock(&l); inside; pthread_rwlock_unlock(&l);
#define W(l, inside) pthread_rwlock_wrlock(&l); inside; pthread_rwlock_unlock(&l);
#define RENEW(m) pthread_mutex_destroy(&m); pthread_mutex_init(&m, 0);
#define RUN(f) for (long i = 0; i < %d; i++) pthread_create(&t, 0, f, (void*)i), pthread_join(t, 0);
%s
int main(void) { pthread_t t; %s return 3; }
"""


@pytest.fixture
def run(baton, write):
    def run_threads(*bodies, times=1, options=("--lock-order",)):
        functions = [f"void* t{n}(void* p) {{ long i = (long)p; {body} return 0; }}"
                     for n, body in enumerate(bodies)]
        runs = " ".join(f"RUN(t{n})" for n in range(len(bodies)))
        return baton("run", write("p.c", PROGRAM % (times, "\n".join(functions), runs)), *options)

    return run_threads


def cycles(done):
    return sorted(sorted((thread["holds"][0]["name"], thread["waits_for"])
                         for thread in finding["threads"]) for finding in done.json["findings"])


def test_the_report_has_every_site(run):
    done = run("L(a, L(b,))", "L(b, L(c,))", "L(c, L(a,))")
    assert (done.verdict, done.status, done.json["exit_status"]) == ("lock-order", 66, 3)
    assert {name: (thread["holds"], thread["waits_for"], thread["at"])
            for name, thread in done.culprits.items()} == {
        "t0#1": ([{"name": "a", "at": "p.c:10"}], "b", "p.c:10"),
        "t1#2": ([{"name": "b", "at": "p.c:11"}], "c", "p.c:11"),
        "t2#3": ([{"name": "c", "at": "p.c:12"}], "a", "p.c:12")}


AB = [("a", "b"), ("b", "a")]


@pytest.mark.parametrize("bodies, expected", [
    (["L(a, L(c, L(b,)))", "L(b, L(a,))"], [AB]),
    (["L(a, L(b,)) L(b, L(c,))", "L(b, L(a,)) L(c, L(b,))"], [AB, [("b", "c"), ("c", "b")]]),
    (["R(x, L(a, L(b,)))", "R(x, L(b, L(a,)))"], [AB]),
    (["L(gate, L(a, L(b,)))", "L(b, L(a,))"], [AB]),
    (["T(a, L(b,))", "L(b, L(a,))"], [AB]),
    (["R(x, W(y,))", "R(y, W(x,))"], [[("x", "y"), ("y", "x")]]),
], ids=["lock between", "two cycles", "outer read lock", "half a gate", "try-lock held", "writers"])
def test_must_report(run, bodies, expected):
    assert cycles(run(*bodies)) == expected


@pytest.mark.parametrize("bodies", [
    ["L(a, L(b,))", "L(a, L(b,))"],
    ["L(gate, L(a, L(b,)))", "L(gate, L(b, L(a,)))"],
    ["W(x, L(a, L(b,)))", "R(x, L(b, L(a,)))"],
    ["L(a, L(b,)) L(b, L(a,))"],
    ["L(a, L(b,)) L(b, L(c,))", "L(c, L(a,))"],
    ["R(x, R(y,))", "R(y, R(x,))"],
    ["R(x, W(y,))", "W(y, R(x,))"],
    ["L(a, L(b,))", "L(b, T(a,))"],
    ["L(a, L(b,)) RENEW(a)", "L(b, L(a,))"],
], ids=["one order", "outer lock", "outer write lock", "one thread", "too few threads",
        "read locks", "one lock only read", "try-lock", "address used again"])
def test_must_stay_silent(run, bodies):
    done = run(*bodies)
    assert (done.verdict, done.status, done.stderr) == ("ok", 3, "")


def test_two_threads_of_one_function_are_enough(run):
    assert cycles(run("L(a, L(b,)) L(b, L(a,))", times=2)) == [AB]


def test_a_long_cycle_is_whole_and_short_to_read(run):
    done = run("L(ring[i], L(ring[(i + 1) % 300],))", times=300)
    assert len(done.json["findings"]) == 1 and len(done.culprits) == 300
    assert done.stderr.count("\n") < 25


def test_it_is_off_unless_asked_for(run):
    assert run("L(a, L(b,))", "L(b, L(a,))", options=()).verdict == "ok"


def can_deadlock(orders):
    """By the definition: some threads, each at one of its orders, are all in each other's way."""
    def clash(mode, other):
        return other is not None and "write" in (mode, other)

    for size in (2, 3, 4):
        for chosen in itertools.combinations(orders, size):
            at_once = not any(
                one == other or any(clash(mode, others.get(lock)) for lock, mode in held.items())
                for (one, _, _, held), (other, _, _, others) in itertools.combinations(chosen, 2))
            if at_once and all(any(clash(mode, held.get(lock)) for _, _, _, held in chosen)
                               for _, lock, mode, _ in chosen):
                return True
    return False


def test_the_search_agrees_with_brute_force(root, monkeypatch):
    monkeypatch.syspath_prepend(root / "tools")
    lock_order = importlib.import_module("baton_host.reports.lock_order")
    chance, answers = random.Random(1), []
    for _ in range(2000):
        orders, records = [], []
        for _ in range(chance.randint(2, 8)):
            (lock, mode), *held = [(lock, chance.choice(["read", "write", "write"]))
                                   for lock in chance.sample(range(5), chance.randint(2, 3))]
            orders.append((chance.randrange(4), lock, mode, dict(held)))
            listing = ",".join(f"{lock}:0:0:{mode}:0" for lock, mode in held)
            records.append(lock_order.Record(
                f"order thread={orders[-1][0]} lock={lock} mode={mode} held={listing}".encode()))
        answers.append(any(lock_order.Search(records).rings(4)))
        assert answers[-1] == can_deadlock(orders), orders
    assert 200 < sum(answers) < 1800
