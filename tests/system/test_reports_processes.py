"""What reports say of processes, apart from deadlocks: steps, races, crashes and lock orders."""

import pytest

import programs

CHILD = "main of process 2"
SOURCE = """
    #include "family_stage.h"
    #include <assert.h>
    #include <sys/shm.h>
    #define SHARED PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0
    struct tally { int total, slots[4]; pthread_mutex_t lock; };
    pthread_mutex_t own[2];
    void* shared(size_t size) { return mmap(0, size, SHARED); }
    void both(pthread_mutex_t* locks, int first) {
        pthread_mutex_lock(&locks[first]);
        pthread_mutex_lock(&locks[!first]);
        pthread_mutex_unlock(&locks[0]), pthread_mutex_unlock(&locks[1]);
    }
    void mapped(void) {
        struct tally* t = mmap(0, 4096, SHARED);
        fork(); ++t->total;
    }
    void attached(void) {
        struct tally* s = (struct tally*)shmat(shmget(IPC_PRIVATE, 1000, 0600), 0, 0);
        fork(); ++s->slots[2];
    }
    void array(void) {
        int* row = mmap(0, 4096, SHARED);
        fork(); ++row[0];
    }
    void record_from_helper(void) {
        struct tally* h = shared(sizeof *h);
        fork(); ++h->total;
    }
    void number_from_helper(void) {
        int* counter = shared(sizeof *counter);
        fork(); ++*counter;
    }
    void not_made_shared(void) {
        struct tally* u = shared(sizeof *u);
        pthread_mutex_init(&u->lock, 0);
        fork(); pthread_mutex_lock(&u->lock); pthread_mutex_unlock(&u->lock);
    }
    void interrupted(void) {
        const struct sigaction action = {.sa_handler = do_nothing};
        set_the_stage(); sigaction(SIGALRM, &action, 0); alarm(2); assert(!sem_wait(&b->done));
    }
    void too_short(void) {
        *(int*)mmap(0, 4, PROT_WRITE, MAP_SHARED, shm_open("/x", O_CREAT | O_RDWR, 0600), 0) = 1;
    }
    void broken_pipe(void) { pipe(fd); close(fd[0]); write(fd[1], "x", 1); }
    void rung(void) { ualarm(1000, 0); pause(); }
    void hit_by_child(void) { IN_CHILD kill(getppid(), SIGUSR1); pause(); }
    void orders_of_copies(void) { both(own, 0); IN_CHILD both(own, 1); reap(); both(own, 0); }
    void* backwards(void* unused) { both(own, 1); return 0; }
    void orders_in_child(void) { IN_CHILD both(own, 0), in_other_thread(backwards, 0); reap(); }
    MAIN(CASE(mapped), CASE(attached), CASE(array), CASE(record_from_helper),
         CASE(number_from_helper), CASE(not_made_shared), CASE(interrupted), CASE(too_short),
         CASE(broken_pipe), CASE(rung), CASE(hit_by_child), CASE(orders_of_copies),
         CASE(orders_in_child))
"""


@pytest.fixture
def play(baton, write):
    def run(command, case, *options):
        return baton(command, write("p.c", SOURCE), f"--cflags=-w -I{programs.FOLDER}", *options,
                     "--", case)

    return run


def actions(done, thread):
    return [step["action"] for step in done.json["steps"] if step["thread"] == thread]


@pytest.mark.parametrize("case, of_main, of_child", [
    ("parents_write_end", ["forks process 2", "waits for a child"],
     ["closes the write end of fd", "waits to read fd"]),
    ("own_write_end",
     ["forks process 2", "waits to read fd", "reads 1 byte from fd", "waits to read fd"],
     ["writes 1 byte to fd", "exits"]),
    ("never_zero", ["sets sems[1] to 1", "waits for sems[1] to be 0"], []),
    ("unit_is_gone", ["sets sems[0] to 1", "forks process 2", "waits for a child",
                      "reaps process 2", "waits on sems[0]"], ["takes sems[0]", "exits"]),
    ("other_type", ["forks process 2", "waits to receive from mail"], ["sends to mail", "exits"]),
    ("locks_a_file_twice", ["locks checking", "waits for checking"], []),
    ("lonely_fifo", ["waits to open orders"], []),
    ("early_for_sigsuspend",
     ["sends SIGUSR2 to process 1", "runs its handler for SIGUSR2", "waits for a signal"], []),
])
def test_the_steps(baton, case, of_main, of_child):
    done = baton("check", programs.path("family_stuck.c"), "--", case)
    assert (done.verdict, actions(done, "main"), actions(done, CHILD)) == (
        "deadlock", of_main, of_child)


def test_the_steps_of_an_interrupted_call(play):
    assert actions(play("check", "interrupted"), "main") == [
        "sets an alarm for 2 seconds", "waits on b->done", "is interrupted by a signal",
        "runs its handler for SIGALRM"]


@pytest.mark.parametrize("case, name", [
    ("mapped", "t->total"), ("attached", "s->slots[2]"), ("array", "row[0]"),
    ("record_from_helper", "h->total"), ("number_from_helper", "*counter")])
def test_a_race_in_shared_memory_has_a_name(play, case, name):
    done = play("check", case)
    assert (done.verdict, done.finding["object"]) == ("race", name)
    assert set(done.culprits) == {"main", CHILD} and f"writes {name}: 1" in done.stderr


def test_a_mutex_that_is_not_process_shared(play):
    finding = play("check", "not_made_shared").finding
    assert (finding["cause"], finding["object"]) == ("not-process-shared", "u->lock")
    assert "PTHREAD_PROCESS_SHARED" in finding["advice"]


@pytest.mark.parametrize("case, cause, deed, advice", [
    ("too_short", "past-the-file", "used a mapping beyond the end of its file", "ftruncate"),
    ("broken_pipe", "signal", "was ended by SIGPIPE", "EPIPE"),
    ("rung", "signal", "was ended by SIGALRM", "cancel the alarm"),
    ("hit_by_child", "signal", "was ended by SIGUSR1", "before the fork"),
])
def test_crashes(play, case, cause, deed, advice):
    finding = play("run", case).finding
    assert (finding["kind"], finding["cause"]) == ("crash", cause)
    assert finding["message"].startswith(f"main {deed}") and advice in finding["advice"]


def test_the_copies_of_a_lock_have_no_order_between_them(play):
    done = play("run", "orders_of_copies", "--lock-order")
    assert (done.verdict, done.json["findings"]) == ("ok", [])


def test_the_orders_of_a_childs_threads_are_compared(play):
    done = play("run", "orders_in_child", "--lock-order")
    assert done.verdict == "lock-order"
    assert done.waits == {CHILD: "own[1]", "backwards#1 of process 2": "own[0]"}
