"""A report of `baton check` uses the program's own names."""

from check_helpers import check


def test_variables_on_a_stack_and_on_the_heap_are_named(baton):
    done = check(baton, "places.cpp", schedules=1)
    assert done.verdict == "race", done.stderr
    assert {step["action"] for step in done.json["steps"]} >= {f"writes {name}: 1" for name in (
        "visits", "pair[1].balance", "ledger[3]", "counts[2]",
        "account->id", "account->balance (block 2)")}
    assert done.finding["object"] == "visits"


def test_a_structure_that_is_copied_is_one_row_under_its_own_name(baton, write):
    source = write("copy.c", """
        #include <pthread.h>
        #include <stdlib.h>
        struct job { int id; char name[20]; } jobs[2], *spare;
        struct job next_job(void) { return (struct job){1, "sweep"}; }
        void* work(void* unused) {
            jobs[1] = next_job();
            *spare = next_job();
            return 0;
        }
        int main(void) {
            pthread_t threads[2];
            spare = malloc(sizeof *spare);
            for (int i = 0; i < 2; ++i) pthread_create(&threads[i], 0, work, 0);
            for (int i = 0; i < 2; ++i) pthread_join(threads[i], 0);
        }
    """)
    done = baton("check", source, "--schedules", 1, "--timeout", 150)
    assert [step["action"] for step in done.json["steps"] if step["thread"] == "work#1"
            and step["action"].startswith("writes")] == ["writes jobs[1]", "writes *spare"]


def test_the_backtrace_of_an_overlap_begins_at_the_users_line(baton):
    done = check(baton, "sections.c peterson", "--memory=tso")
    assert done.finding["cause"] == "section-overlap"
    assert "section_enter" not in done.stderr
