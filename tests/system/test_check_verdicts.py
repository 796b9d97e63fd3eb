"""`baton check` finds the usual bugs, and proves small correct programs."""

import pytest
from check_helpers import assert_found, assert_proved, check

OPTIMIZED = "--cflags=-O2"


@pytest.mark.parametrize("program, verdict, culprits", [
    ("bugs.c status", "exit", "main"),
    ("bugs.c wrong-lock", "assertion", "main"),
    ("bugs.c driver", "assertion", "use_driver"),
    ("bugs.c if-for-while 2", "assertion", "consume_with_if"),
    ("bugs.c philosophers", "deadlock", "dine"),
    ("bugs.c lost-wakeup", "deadlock", "wait_blindly"),
    ("bugs.c polite", "livelock", "be_polite"),
    ("bugs.c foreign-unlock", "misuse", "unlock_a main"),
    ("bugs.c loop-index", "race", "read_index main"),
    ("bugs.c printed-text", "race", "print_text write_text"),
    ("coursework.c philosophers 1", "deadlock", "philosopher"),
    ("coursework.c count-checked 1000", "assertion", "main"),
    ("library.cpp bad-order", "deadlock", "first"),
    ("library.cpp bad-polite", "livelock", "first"),
    ("library.cpp bad-wait-for", "assertion", "first"),
])
def test_a_bug_is_found(baton, program, verdict, culprits):
    assert_found(check(baton, program), verdict, *culprits.split())


@pytest.mark.parametrize("program", ["reorder 20", "reorder 100", "two-stages 100"])
def test_one_preemption_among_many_threads_is_found_and_shrunk(baton, program):
    done = check(baton, f"bugs.c {program}")
    assert_found(done, "assertion", "check_both" if "reorder" in program else "read_stages")
    assert done.json["preemptions"] >= 1
    assert len({step["thread"] for step in done.json["steps"]}) < 20


@pytest.mark.parametrize("case", [
    "trylock", "spinlock", "exchange", "ticket", "peterson", "back-off", "ring", "polling",
    "rwlock", "buffer", "barrier", "once", "heap", "fences", "timed", "detached", "cancel",
    "left-waiting", "file-lock"])
def test_a_correct_c_program_is_proved(baton, case):
    assert_proved(check(baton, f"correct.c {case}"))


@pytest.mark.parametrize("case", [
    "scoped-lock", "queue", "wait-for", "async", "exception", "latch", "barrier", "semaphore",
    "atomic-wait", "call-once", "static", "shared-ptr", "shared-mutex", "stop-token", "stop-wait"])
def test_a_correct_cpp_program_is_proved(baton, case):
    assert_proved(check(baton, f"library.cpp {case}"))


def test_the_retries_of_std_lock_are_no_livelock(baton):
    # With three locks the retries can go on for any number of rounds, so the search has no end.
    done = check(baton, "library.cpp scoped-lock-of-three", "--jobs", 1, schedules=600)
    assert (done.verdict, done.status) == ("ok", 0), done.stderr


@pytest.mark.parametrize("program", [
    "correct.c peterson", "correct.c trylock", "library.cpp scoped-lock", "library.cpp async",
    "library.cpp semaphore", "library.cpp latch"])
def test_optimized_code_is_proved_too(baton, program):
    assert_proved(check(baton, program, OPTIMIZED))


@pytest.mark.parametrize("case", ["buffer", "idle-main"])
def test_an_endless_program_passes_but_is_never_called_complete(baton, case):
    done = check(baton, f"coursework.c {case}", schedules=6)
    assert (done.verdict, done.status, done.json["complete"]) == ("ok", 0, False)
    assert "was not complete" in done.stderr and done.json["gaps"]


def test_the_schedule_is_shown_in_columns_with_values(baton):
    done = check(baton, "bugs.c counter")
    assert_found(done, "assertion", "main")
    assert done.json["preemptions"] == 1
    assert [step["action"] for step in done.json["steps"]] == [
        "reads counter: 0", "reads counter: 0", "writes counter: 1", "writes counter: 1",
        "reads counter: 1"]
    assert done.stderr.splitlines()[2].split() == ["add#1", "add#2", "main"]
    assert "baton_" not in done.stderr and "baton check can" not in done.stderr


def test_a_crash_is_the_programs_own_and_not_the_hooks(baton):
    done = check(baton, "bugs.c null")
    assert_found(done, "crash", "use_pointer")
    assert "wrote through a null pointer" in done.finding["message"]
    assert "tsan" not in done.stderr


def test_spinners_are_named_with_what_they_spin_on(baton):
    done = check(baton, "bugs.c both-spin")
    assert done.verdict == "livelock"
    assert done.waits == {"flag_then_spin#1": "flag[1]", "flag_then_spin#2": "flag[0]"}


@pytest.mark.parametrize("loop, flags", [("while (1);", "-O0"), ("while (!flag);", "-O2")])
def test_an_empty_endless_loop_is_a_livelock(baton, write, loop, flags):
    source = write("a.c", f"int flag; int main(void) {{ {loop} }}")
    assert_found(baton("check", source, f"--cflags={flags}"), "livelock", "main")


def test_input_is_given_to_every_schedule(baton):
    done = check(baton, "coursework.c input", input="2\n")
    assert_proved(done)
    assert done.json["schedules"] == 6  # the orders of two threads that each lock twice


def test_what_scanf_writes_can_race(baton):
    assert_found(check(baton, "bugs.c scanned-text", input="new\n"), "race", "scan_text",
                 "print_text")


def test_a_pass_admits_that_a_call_is_lacked(baton, write):
    done = baton("check", write("a.c", "#include <stdlib.h>\nint main(void) { system(\"a\"); }"))
    assert (done.verdict, done.json["complete"]) == ("ok", False)
    assert "checked with system at a.c:2 failing" in done.stderr


def test_void_main_has_no_status(baton, write):
    assert_proved(baton("check", write("a.c", "#include <stdio.h>\nvoid main() { puts(\"a\"); }")))


def test_atomic_inline_assembly_is_admitted_to_be_unseen(baton, write):
    done = baton("check", write("a.c", """
        int main(void) {
            static int flag, value;
            asm volatile("xchgl %0, %1" : "+r"(value), "+m"(flag));
        }"""))
    assert (done.verdict, done.json["complete"]) == ("ok", False)
    assert "inline assembly" in done.stderr


def test_a_program_that_is_not_deterministic_is_told_so(baton, write):
    done = baton("check", "--timeout", 150, write("a.c", """
        #include <pthread.h>
        #include <x86intrin.h>
        _Atomic int cells[4096], shared;
        void* work(void* unused) {
            cells[__rdtsc() % 4093] = 1;
            for (int i = 0; i < 3; i++) shared++;
            return unused;
        }
        int main(void) {
            pthread_t other;
            pthread_create(&other, 0, work, 0);
            work(0);
            pthread_join(other, 0);
        }"""))
    assert done.status == 125 and "not deterministic" in done.stderr


def test_a_static_variable_needs_no_other_part_of_the_cpp_library(baton, write):
    assert_proved(baton("check", write("a.cpp", """
        int one() { return 1; }
        int main() { static int value = one(); return value - 1; }""")))


SLEEP_THEN_EXIT = """
    #include <pthread.h>
    #include <semaphore.h>
    #include <unistd.h>
    pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    sem_t items;
    void* consume(void* unused) {
        pthread_mutex_lock(&lock);
        sem_wait(&items);
        pthread_mutex_unlock(&lock);
        return 0;
    }
    void* produce(void* unused) {
        pthread_mutex_lock(&lock);
        sem_post(&items);
        pthread_mutex_unlock(&lock);
        return 0;
    }
    int main(int argc, char** argv) {
        pthread_t thread;
        sem_init(&items, 0, 0);
        pthread_create(&thread, 0, consume, 0);
        pthread_create(&thread, 0, argc > 1 ? produce : consume, 0);
        sleep(10);
    }
    """


def test_an_exit_does_not_hide_a_deadlock(baton, write):
    done = baton("check", write("a.c", SLEEP_THEN_EXIT), "--timeout", 100, "--", "mixed")
    assert done.verdict == "deadlock", done.stderr
    assert (done.waits["consume#1"], done.waits["produce#2"]) == ("items", "lock")
    assert "main" not in done.waits


def test_workers_that_take_turns_to_wait_for_work_are_no_deadlock(baton, write):
    assert_proved(baton("check", write("a.c", SLEEP_THEN_EXIT), "--timeout", 100))
