"""The search that remembers states: what it proves, and what it says when it can't."""

import re
import textwrap

import pytest
from check_helpers import NO_HURRY, PROGRAMS, assert_found, assert_proved, check

STATES = ("--strategy", "states", "--jobs", 1)
ENOUGH = 1_000_000  # schedules


@pytest.fixture
def check_source(baton, write):
    """check_source(text, "ARGUMENTS", *options) checks a program that includes cases.h."""
    def run(source, arguments, *options, schedules=3000):
        write("cases.h", (PROGRAMS / "cases.h").read_text())
        done = baton("check", write("a.c", source), *NO_HURRY, "--schedules", schedules, *options,
                     "--", *arguments.split())
        assert done.json and done.json["checker_bug"] is False, done.stderr
        return done

    return run


def place_of(source, words):
    lines = textwrap.dedent(source).removeprefix("\n").splitlines()
    [number] = [number for number, line in enumerate(lines, 1) if words in line]
    return f"a.c:{number}"


def assert_proved_by_states(done):
    assert_proved(done)
    assert done.json["states"] > 1
    assert (done.json["gaps"], done.json["covered"], done.json["checker_bug"]) == ([], None, False)


def assert_stopped(done, reason):
    assert (done.verdict, done.status, done.json["complete"]) == ("ok", 0, False), done.stderr
    assert any(reason in gap for gap in done.json["gaps"]), done.stderr
    assert reason in " ".join(done.stderr.split())


SMALL = ["barrier.c 2 3", "buffer_conditions.c 2 1", "buffer_semaphores.c 2 1", "counter.c 2 3",
         "philosophers.c 2 3", "readers_writers.c 2 2 1"]


@pytest.mark.parametrize("program", SMALL)
def test_homework_is_proved(baton, program):
    assert_proved(check(baton, f"homework/{program}", schedules=ENOUGH))


@pytest.mark.parametrize("form", ["FOREVER", "COUNTED"])
@pytest.mark.parametrize("program", SMALL)
def test_endless_homework_is_proved(baton, program, form):
    done = check(baton, f"homework/{program}", f"--cflags=-D{form}", schedules=20_000)
    assert_proved_by_states(done)
    assert "can run for ever" in done.stderr


# With conditions, the buffer of four items each takes too long for a test.
@pytest.mark.parametrize("program", [
    "barrier.c 3 4", "buffer_conditions.c 2 2", "buffer_semaphores.c 4 2", "counter.c 5 4",
    "philosophers.c 2 5", "readers_writers.c 2 3 1"])
def test_homework_is_proved_at_the_sizes_that_courses_set(baton, program):
    assert_proved_by_states(check(baton, f"homework/{program}", *STATES, schedules=ENOUGH))


def test_the_states_are_the_programs_and_not_the_searchs(baton):
    def states(rounds, *options):
        done = check(baton, f"homework/counter.c {rounds} 3", "--jobs", 1, *options)
        assert_proved_by_states(done)
        return done.json["states"]

    assert states(3, "--strategy=states") < states(4, "--strategy=states") == states(4)


def test_a_search_that_runs_out_of_schedules_says_how_far_it_got(baton):
    few, more = (check(baton, "homework/counter.c 10 4", *STATES, schedules=schedules)
                 for schedules in (5, 400))
    for done in (few, more):
        assert_stopped(done, "--schedules ran out")
        assert "fewer threads or rounds" in done.stderr
    assert 0 < few.json["states"] < more.json["states"]
    assert few.json["covered"]["steps"] < more.json["covered"]["steps"]
    assert "Covered in full" in more.stderr


@pytest.mark.parametrize("strategy", ["random", "pct"])
def test_random_schedules_cover_nothing(baton, strategy):
    done = check(baton, "homework/counter.c 2 3", "--strategy", strategy, schedules=50)
    assert_stopped(done, "Random schedules prove nothing")
    assert done.json["covered"] == {"steps": 0}


def test_running_out_of_memory_for_states_is_a_named_gap(baton):
    done = check(baton, "homework/counter.c 20 5", *STATES, "--ram", 40, schedules=ENOUGH)
    assert_stopped(done, "--ram gives them more")
    assert done.json["states"] > 1000 and done.json["covered"]["steps"] > 0


# The assertion fails only if the watcher has SIZE turns, each between two particular writes. That
# takes a preemption before each turn, and one after each but the last.
NEEDS_PREEMPTIONS = """
    #include "cases.h"
    _Atomic int stage;
    int size;
    THREAD(advance) {
        for (int i = 1; i <= 2 * size + 1; i++) stage = i;
        return NULL;
    }
    THREAD(watch) {
        int hits = 0;
        for (int i = 1; i <= size; i++)
            for (int look = 0; look < 4; look++) hits += stage == 2 * i;
        assert(hits < 4 * size);
        return NULL;
    }
    int main(int argc, char** argv) {
        size = SIZE;
        run_both(advance, watch);
    }
    """


@pytest.mark.parametrize("size", [1, 2])
def test_no_bound_is_claimed_that_a_missed_bug_lies_within(check_source, size):
    def search(schedules):
        return check_source(NEEDS_PREEMPTIONS, f"watch {size}", *STATES, schedules=schedules)

    found = search(ENOUGH)
    assert_found(found, "assertion", "watch")
    assert found.json["preemptions"] == 2 * size - 1
    # The bound only rises, so it is highest just before the bug is found.
    missed = search(found.json["schedules"] - 1)
    assert_stopped(missed, "--schedules ran out")
    assert missed.json["covered"]["steps"] > 0
    assert missed.json["covered"].get("preemptions", -1) < found.json["preemptions"]


GROWING = """
    #include "cases.h"
    pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    int turn;
    long tickets;
    THREAD(sell) {
        for (;;) {
            pthread_mutex_lock(&lock);
            turn = !turn;
            tickets++;
            assert(tickets > 0);
            pthread_mutex_unlock(&lock);
        }
    }
    int main(void) { run_both(sell, sell); }
    """


def test_the_variable_that_keeps_growing_is_named(check_source):
    done = check_source(GROWING, "", "--jobs", 1, schedules=4)
    assert_stopped(done, f"tickets at {place_of(GROWING, 'tickets++')} keeps growing")


@pytest.mark.parametrize("statement, deed", [("*nowhere = whole", "wrote"),
                                             ("whole = *nowhere", "read")])
def test_a_copy_through_null_is_blamed_on_the_program(check_source, statement, deed):
    done = check_source(f"""
        struct {{ long parts[9]; }} *nowhere, whole;
        int main(void) {{ {statement}; }}
        """, "")
    assert f"main {deed} through a null pointer" in done.finding["message"]
    assert "baton_" not in done.stderr


JOINS = """
    #include "cases.h"
    #include <stdatomic.h>
    atomic_int next;
    pthread_t helpers[2][16];
    THREAD(nothing) { return NULL; }
    THREAD(collect) {
        for (int i = 0; i < 16; i++) pthread_join(helpers[!argument][i], NULL), next++;
        return NULL;
    }
    int main(void) {
        for (int i = 0; i < 32; i++) pthread_create(&helpers[i / 16][i % 16], NULL, nothing, NULL);
        pthread_create(&threads[0], NULL, collect, NULL);
        collect(threads);
        pthread_join(threads[0], NULL);
    }
    """


def test_a_switch_where_a_join_may_block_is_no_preemption(check_source):
    # So every order of the increments can be had without one, and no bound on them is true.
    done = check_source(JOINS, "", *STATES, schedules=12)
    assert_stopped(done, "--schedules ran out")
    assert "preemptions" not in done.json["covered"]


def test_the_flags_of_the_standard_streams_are_steps(baton, write):
    source = write("a.cpp", """
        #include <atomic>
        #include <cassert>
        #include <iostream>
        #include <thread>
        std::atomic<int> sum;
        void add() { for (int n; std::cin >> n;) sum += n; }
        int main(int argc, char**) {
            std::thread other{[=] { if (argc > 1) add(); else std::cout << 2.71828; }};
            if (argc > 1) add(); else std::cout << "a", std::cout.precision(2), std::cout << 3.14;
            other.join();
            assert(argc == 1 || sum == 5);
        }
        """)
    assert baton("check", source, *NO_HURRY, "--", "add", input=b"5\n").verdict == "assertion"
    outcomes = baton("check", source, *NO_HURRY, "--outcomes").json["outcomes"]
    assert {each["output"] for each in outcomes} == {"2.71828a3.1", "a2.718283.1", "a2.73.1",
                                                     "a3.12.7"}


LIFETIMES = """
    #include "cases.h"
    sem_t gone;
    THREAD(use_late) {
        sem_wait(&gone);
        printf("%d\\n", *(int*)argument);
        return NULL;
    }
    void lend(void) {
        int lane = 1;
        pthread_create(&threads[thread_count++], NULL, use_late, &lane);
    }  // the end of lend
    int main(int argc, char** argv) {
        sem_init(&gone, 0, 0);
        CASE("return") lend();
        CASE("free") {
            int* parcel = calloc(1, sizeof *parcel);
            pthread_create(&threads[thread_count++], NULL, use_late, parcel);
            free(parcel);
        }
        sem_post(&gone);
        if (SIZE) join_all();  // whose frame is where lend's was
        else pthread_join(threads[0], NULL);
    }
    """


@pytest.mark.parametrize("case, name, lines", [
    ("free", "*parcel", ["free(parcel)", "printf"]),
    ("return", "lane", ["the end of lend", "printf"]),
    ("return 1", "lane", ["the end of lend", "printf"]),
])
def test_a_use_after_the_end_names_the_variable_and_the_lines(check_source, case, name, lines):
    done = check_source(LIFETIMES, case, *STATES)
    assert (done.verdict, done.status) == ("misuse", 66), done.stderr
    message = done.finding["message"]
    assert f" {name} " in message
    assert re.findall(r"a\.c:\d+", message) == [place_of(LIFETIMES, words) for words in lines]


# `data = 2` runs only on some schedules, and always after `data = 1`.
ORDERS = """
    #include <stdatomic.h>
    #include "cases.h"
    pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    atomic_int flag;
    int data, is_ordered;
    THREAD(publish) {
        data = 1;
        if (is_ordered) atomic_store_explicit(&flag, 1, memory_order_release);
        else atomic_store_explicit(&flag, 1, memory_order_relaxed);
        return NULL;
    }
    THREAD(subscribe) {
        if (atomic_load_explicit(&flag, memory_order_acquire)) data = 2;
        return NULL;
    }
    THREAD(hold) {
        data = 1;
        pthread_mutex_lock(&lock);
        pthread_mutex_unlock(&lock);
        return NULL;
    }
    THREAD(probe) {
        int is_held = pthread_mutex_trylock(&lock) != 0;
        if (is_held && is_ordered) pthread_mutex_lock(&lock);
        if (is_held) data = 2;
        if (!is_held || is_ordered) pthread_mutex_unlock(&lock);
        return NULL;
    }
    int main(int argc, char** argv) {
        is_ordered = SIZE;
        CASE("relaxed") run_both(subscribe, publish);
        CASE("trylock") run_both(probe, hold);
    }
    """


@pytest.mark.parametrize("case, culprits", [
    ("relaxed", "publish subscribe"), ("trylock", "hold probe")])
def test_what_passes_no_knowledge_on_leaves_a_race(check_source, case, culprits):
    done = check_source(ORDERS, f"{case} 0", *STATES)
    assert_found(done, "race", *culprits.split())
    assert done.finding["object"] == "data"
    assert_proved_by_states(check_source(ORDERS, f"{case} 1", *STATES))


HOMES = """
    #include "cases.h"
    struct shared { pthread_mutex_t lock; int full, stop, looks; } in_data;
    enum { CORRECT, TOO_MANY, UNLOCKED, NEVER_STOPS } fault;
    THREAD(take) {
        struct shared* it = argument;
        int taken = 0;
        for (int i = 0; i < 3; i++) {
            pthread_mutex_lock(&it->lock);
            taken += it->full;
            it->full = 0;
            it->stop = i == 2 && fault != NEVER_STOPS;
            pthread_mutex_unlock(&it->lock);
        }
        assert(taken <= (fault == TOO_MANY ? 2 : 3));
        if (fault == UNLOCKED && taken == 3) it->full = 2;
        return NULL;
    }
    int main(int argc, char** argv) {
        struct shared on_stack = {0}, *it = &in_data;
        CASE("stack") it = &on_stack;
        CASE("heap") it = calloc(1, sizeof *it);
        fault = SIZE;
        pthread_mutex_init(&it->lock, NULL);
        pthread_create(&threads[thread_count++], NULL, take, it);
        for (int done = 0; !done;) {
            pthread_mutex_lock(&it->lock);
            it->full = 1;
            done = it->stop;
            pthread_mutex_unlock(&it->lock);
        }
        join_all();
    }
    """


@pytest.mark.parametrize("home", ["static", "heap", "stack"])
@pytest.mark.parametrize("fault, verdict", enumerate(["ok", "assertion", "race", "livelock"]))
def test_where_a_variable_lives_changes_no_verdict(check_source, home, fault, verdict):
    done = check_source(HOMES, f"{home} {fault}", *STATES)
    assert done.verdict == verdict, done.stderr
    if verdict == "ok":
        assert_proved_by_states(done)


SPINNER_AND_SLEEPER = """
    #include "cases.h"
    _Atomic int flag;
    THREAD(spin) {
        while (!flag) {}
        assert(flag != 2);
        return NULL;
    }
    int main(int argc, char** argv) {
        start(spin, 1);
        sleep(1);
        flag = SIZE;
        join_all();
    }
    """


@pytest.mark.parametrize("strategy", ["auto", "states"])
@pytest.mark.parametrize("value, verdict", enumerate(["livelock", "ok", "assertion"]))
def test_a_trusted_sleep_ends_though_another_thread_spins(check_source, strategy, value, verdict):
    done = check_source(SPINNER_AND_SLEEPER, f"set {value}", "--trust-sleep", "--strategy",
                        strategy)
    assert (done.verdict, done.json["complete"]) == (verdict, verdict == "ok"), done.stderr


ALWAYS_EXITS = """
    #include "cases.h"
    _Atomic int count;
    THREAD(add) {
        count = count + 1;
        return NULL;
    }
    int main(int argc, char** argv) {
        run_both(add, add);
        CASE("checked") assert(count == 2);
        return 3;
    }
    """


@pytest.mark.parametrize("strategy", ["auto", "states"])
@pytest.mark.parametrize("case, verdict", [("unchecked", "exit"), ("checked", "assertion")])
def test_an_exit_status_is_the_verdict_only_if_nothing_else_is(check_source, strategy, case,
                                                               verdict):
    assert_found(check_source(ALWAYS_EXITS, case, "--strategy", strategy), verdict, "main")


UNCLEAR = """
    #include "cases.h"
    _Atomic int running = 1;
    int shown;
    THREAD(work) {
        while (running) printf("%d\\n", shown = !shown);
        return NULL;
    }
    int main(void) {
        start(work, 1);
        join_all();
    }
    """


def test_a_loop_that_works_and_never_takes_its_way_out_is_a_gap(check_source):
    done = check_source(UNCLEAR, "")
    assert (done.verdict, done.json["complete"]) == ("ok", False), done.stderr
    assert place_of(UNCLEAR, "while") in done.json["gaps"][0]


def test_a_thread_that_may_be_cancelled_anywhere_is_a_gap(check_source):
    done = check_source("""
        #include "cases.h"
        volatile int x, y;
        THREAD(set_both) {
            pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
            x = 1;
            y = 1;
            return NULL;
        }
        int main(void) {
            start(set_both, 1);
            pthread_cancel(threads[0]);
            join_all();
            assert(x == y);
        }""", "")
    assert (done.verdict, done.json["complete"]) == ("ok", False), done.stderr
    assert "pthread_cancel" in done.json["gaps"][0]
