"""The gdb extension, in scripted runs of `baton debug`."""

import re

import pytest

import programs
from trace_programs import LAUNCHED, LAUNCHER

# Its names are the kernel's too, which must confuse nothing.
LOCKS = """
    #include <pthread.h>
    #include <semaphore.h>
    #include <unistd.h>
    struct Thread { int id; } all_groups = {7};
    pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER, second = PTHREAD_MUTEX_INITIALIZER;
    pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
    sem_t seats;
    void panic(void) {}
    void* left(void* unused) {
        int secret = 1234;
        pthread_mutex_lock(&second);
        pthread_mutex_lock(&first);
        return unused;
    }
    void* nap(void* unused) { sleep(1000); return unused; }
    int main(void) {
        pthread_t t;
        sem_init(&seats, 0, 3);
        pthread_rwlock_rdlock(&table);
        pthread_mutex_lock(&first);
        pthread_create(&t, 0, left, 0);
        pthread_create(&t, 0, nap, 0);
        sched_yield();
        panic();
        pthread_mutex_lock(&second);
    }
"""
COOPERATIVE = ("--scheduler", "cooperative")


@pytest.fixture
def debug(baton, write):
    """Returns the finished command, with `said`: each gdb command's output, spaces squeezed."""
    def run_script(program, *commands, options=(), arguments=(), **more):
        if "\n" in program:
            program = write("p.cpp" if "std::" in program else "p.c", program)
        script = [word for command in commands for word in ("-ex", "echo @@@", "-ex", command)]
        done = baton("debug", program, *options, "--gdb", "-nx", "-batch", *script,
                     *(["--", *arguments] if arguments else []), **more)
        assert "Python" not in done.stdout + done.stderr, done.stdout + done.stderr
        done.said = [" ".join(part.split()) for part in done.stdout.split("@@@")[1:]]
        return done

    return run_script


def test_threads_and_locks_before_any_deadlock(debug):
    threads, locks, view = debug(LOCKS, "break p.c:24", "continue", "baton threads", "baton locks",
                                 "baton deadlock", options=COOPERATIVE).said[2:]
    assert threads.endswith("1 main running on CPU 0 0 p.c:24 "
                            "2 left#1 blocked 0 p.c:12 first (held by main) "
                            "3 nap#2 sleeping 0 p.c:15")
    for row in ("first mutex locked main (p.c:20) left#1", "second mutex locked left#1 (p.c:11)",
                "table readers-writer lock read-locked main (p.c:19)", "seats semaphore value 3"):
        assert row in locks
    assert view.startswith("No thread is deadlocked.")
    assert "left#1 can go on: the threads that can go on may give back enough of first" in view


def test_it_stops_at_a_deadlock_and_bt_disturbs_nothing(debug):
    done = debug(LOCKS, "delete", "continue", "info registers", "baton bt -full left#1",
                 "info registers", "frame", "baton bt", "baton deadlock", "continue",
                 options=COOPERATIVE)
    _, stop, before, one, after, frame, every, view, _ = done.said
    assert "deadlock: 2 threads wait for each other" in stop
    assert before == after and "main () at p.c:25" in frame
    assert re.search(r"switch_to .* Mutex::lock .* syscall_entry .* left .* p.c:12 secret = 1234",
                     one) and "in main (" not in one
    assert re.search(r"main, deadlocked: .* p.c:25 .*left#1, .* p.c:12 .*nap#2, .* p.c:15", every)
    assert "left#1 holds second p.c:11 wants first p.c:12 held by main" in view
    assert "nap#2 can go on: it needs no other thread" in view
    assert (done.verdict, done.waits) == ("deadlock", {"main": "second", "left#1": "first"})


def test_a_lock_with_waiters_is_the_kernels_plain_one(debug):
    said = debug("""
        #include <pthread.h>
        pthread_mutex_t door;
        pthread_rwlock_t table;
        void* visit(void* unused) {
            pthread_mutex_lock(&door);
            pthread_rwlock_rdlock(&table);
            return unused;
        }
        int main(void) {
            pthread_t t;
            pthread_mutex_lock(&door);
            pthread_rwlock_wrlock(&table);
            pthread_create(&t, 0, visit, 0);
            sched_yield();
            pthread_mutex_unlock(&door);
            sched_yield();
            pthread_rwlock_unlock(&table);
            return pthread_join(t, 0);
        }
    """, *(f"break {lock}::{call}" for lock in ("Mutex", "RwLock") for call in ("lock", "unlock")),
                 *["continue", "bt", "print *this"] * 4, options=COOPERATIVE).said[4:]
    for stack, (function, line) in zip(said[1::3], [("Mutex::lock", 5), ("Mutex::unlock", 15),
                                                    ("RwLock::lock", 6), ("RwLock::unlock", 17)]):
        assert re.match(rf"#0 {function} \(.*\) at kernel/sync/\w+.cpp:.* p.c:{line}\b", stack)
    assert said[5].endswith("<mutex door: locked; held by main (p.c:11); waiting: visit#1>")
    assert "held by main (p.c:12); waiting: visit#1>" in said[11]


def test_every_wait_and_signal_reaches_the_kernel(debug):
    said = debug("""
        #include <pthread.h>
        #include <semaphore.h>
        sem_t seats;
        pthread_cond_t unheard;
        int main(void) {
            sem_init(&seats, 0, 9);
            for (int i = 0; i < 5; ++i) sem_wait(&seats);
            for (int i = 0; i < 4; ++i) sem_post(&seats);
            for (int i = 0; i < 3; ++i) pthread_cond_signal(&unheard);
        }
    """, "break Semaphore::down", "break Semaphore::up", "break Condition::signal",
                 *(f"ignore {number} 99" for number in (2, 3, 4)), "continue",
                 "info breakpoints").said
    assert re.findall(r"already hit (\d+) times", said[-1]) == ["5", "4", "3"]


def test_pretty_printers(debug):
    said = debug(LOCKS, "continue", "print first", "print table", "print seats",
                 "print 'p.c'::all_groups", "frame function WaitQueue::sleep", "print *this",
                 "print self", "print sched_lock", "print self.group.threads",
                 "print/r sched_lock", options=COOPERATIVE).said
    assert said[1:5] == ["$1 = <mutex: locked; held by main (p.c:20); waiting: left#1>",
                         "$2 = <readers-writer lock: read-locked; held by main (p.c:19)>",
                         "$3 = <semaphore: value 3>", "$4 = {id = 7}"]
    main = "<thread main: deadlocked, waits for second (held by left#1)>"
    assert said[6].endswith(f"wait queue of 1 = {{{main}}}") and said[7].endswith(main)
    assert re.search(r"<spinlock scheduler: held by CPU 0 \(kernel/.*:\d+\)>", said[8])
    assert re.search(r"list of 3 = \{<thread main.*left#1.*<thread nap#2: sleeping>\}", said[9])
    assert "locked_" in said[10]


def test_pools_on_several_cpus(debug):
    stop, locks, stacks = debug("deadlock/matrices-stuck", "continue", "baton locks", "baton bt",
                                options=("--cpus", 4)).said
    assert "available 2 1 0 0 total 4 2 3 1" in stop
    assert re.search(r"scanners pool 0 of 3 free P1 has 1 \S+ and P3 has 2 \S+ (P2, P3|P3, P2)",
                     locks)
    assert len(re.findall(r"in process \(i=\d\) at \S*matrices.h", stacks)) == 3


def test_the_stack_of_a_thread_in_another_process(debug):
    done = debug("producer-consumer/messages", "break messages.cpp:9", "continue", "baton threads",
                 "baton bt -full main", "print item", "baton locks", "delete", "continue")
    assert "main of process 2 running" in done.said[2]
    assert re.search(r"in main \(argc=1.* capacity = 3", done.said[3])
    assert done.said[4] == "$1 = 1" and "mailbox channel" in done.said[5]
    assert (done.verdict, done.status) == ("ok", 0)


def test_backtraces_cross_the_timer_interrupt(debug):
    said = debug("""
        #include <pthread.h>
        volatile long turns;
        void* spin(void* unused) { for (;;) turns++; }
        int main(void) {
            pthread_t t;
            pthread_create(&t, 0, spin, 0);
            for (long seen = 0; seen < 1000 || seen != turns;) seen = turns;
            return 0;
        }
    """, "break p.c:8", "continue", "baton bt spin", "baton threads").said
    assert re.search(r"preempt_if_due .* trap_entry .* spin \(unused=0x0\) at p.c:3", said[2])
    assert "spin#1 ready 0 p.c:3" in said[3]


def test_backtraces_at_each_instruction_of_a_system_call_and_a_switch(debug, write):
    write("walk.py", """
        def walk(last):
            lost = 0
            while last not in gdb.execute("x/i $pc", to_string=True):
                lost += "p.c:" not in gdb.execute("bt", to_string=True)
                gdb.execute("nexti", to_string=True)
            print("lost", lost)
    """)
    said = debug(LOCKS, "source walk.py", "tbreak *syscall_entry", "continue",
                 "python walk('sysret')", "tbreak *switch_stacks", "continue",
                 "python walk('%rsi,%rsp')", options=COOPERATIVE).said
    assert said[3].endswith("lost 2")  # while the user's rsp is only in the Cpu
    assert said[6].endswith("lost 0")


@pytest.mark.parametrize("command", ["next", "step"])
def test_a_step_lands_in_no_interrupt_and_no_page_fault(debug, command):
    lines = "".join(f"    pages[{page}][0] = 1; for (int i = 0; i < 20; i++) turns++;\n"
                    for page in range(1, 21))
    said = debug("char pages[32][4096]; long turns;\nint main(void) {\n" + lines + "}\n",
                 *[command] * 20).said
    assert [step.split()[0] for step in said] == [str(line) for line in range(4, 24)]


@pytest.mark.parametrize("command", ["next", "continue"])
def test_a_breakpoint_on_a_page_fault_is_hit_once_each_time(debug, command):
    said = debug("""
        char fresh[8][4096];
        int main(void) {
            for (int i = 0; i < 3; i++) {
                fresh[3][0] = 1;
                fresh[6][0] = 1;
            }
        }
    """, "break p.c:4", "break p.c:5", *[command] * 3, "continue", "continue").said
    lines = [int(re.search(r"(\d) (fresh|for)", step)[1]) for step in said[2:]]
    assert lines == ([4, 5, 3, 4, 5] if command == "next" else [4, 5, 4, 5, 4])


def test_next_over_a_call_that_blocks_stays_with_its_thread(debug):
    said = debug(LOCKS, "break p.c:23", "continue", "next", "baton threads").said
    assert said[2] == "24 panic();" and "1 main running" in said[3]


@pytest.mark.parametrize("statement, heading, verdict", [
    ("*(volatile int*)0 = value;", "crash: main wrote through a null pointer at p.c:7", "crash"),
    ("assert(value == 6);", "assertion: value == 6 failed at p.c:7", "assertion"),
    ("pthread_mutex_unlock(&idle);", "misuse: main unlocked idle, which was not locked", "misuse"),
])
def test_it_stops_at_a_fault(debug, statement, heading, verdict):
    done = debug(f"""
        #include <assert.h>
        #include <pthread.h>
        pthread_mutex_t held, idle;
        int main(void) {{
            int value = 5;
            pthread_mutex_lock(&held);
            {statement}
        }}
    """, "continue", "print value", "baton locks", "continue")
    assert heading in done.said[0] and done.said[0].endswith(statement)
    assert done.said[1] == "$1 = 5" and "held mutex locked main (p.c:6)" in done.said[2]
    assert done.verdict == verdict


def test_it_stops_at_a_panic(debug):
    done = debug(LOCKS, "break Semaphore::Semaphore", "continue", "set var $rip = 0", "continue",
                 "baton threads", "continue")
    assert re.search(r"kernel panic.* panic \(.*kernel_fault .* trap_entry", done.said[3])
    assert "main running on CPU 0 0 p.c:18" in done.said[4]
    assert done.status == 125 and "fault in the kernel" in done.stderr


def test_standard_library_threads_and_a_thread_that_has_not_run(debug):
    said = debug("""
        #include <mutex>
        #include <thread>
        std::mutex door;
        void visit() { std::lock_guard guard{door}; }
        int main() {
            std::unique_lock guard{door};
            std::thread visitor{visit};
            visitor.join();
        }
    """, "break p.cpp:8", "continue", "baton bt 2", "continue", "baton threads", "print door",
                 options=COOPERATIVE).said
    assert said[2] == "visit#1, ready: It has not run yet."
    assert "main deadlocked 0 p.cpp:8 the end of visit#1" in said[4]
    assert "<mutex: locked; held by main (p.cpp:6); waiting: visit#1>" in said[5]


def test_a_breakpoint_is_hit_once_for_each_pass(debug):
    said = debug("""
        volatile int total;
        void add(int number) { total += number; }
        int main(void) {
            for (int i = 0; i < 3000; ++i) add(i);
        }
    """, "break add", "ignore 2 100000", "continue", "info breakpoints").said
    assert "already hit 3000 times" in said[3]


def test_a_schedule_stops_at_the_kernels_finding(debug, baton):
    token = baton("check", "race/counter").json["schedule"]
    done = debug("race/counter", "continue", "print counter", "continue",
                 options=("--schedule", token))
    assert re.search(r"assertion: .* failed at counter.cpp", done.said[0])
    assert re.search(r"\b[46]\b", done.said[1])
    assert (done.verdict, done.status, done.json["schedule"]) == ("assertion", 66, token)


def test_a_schedule_stops_at_the_checkers_finding(debug, baton):
    token = baton("check", "mutex/set-then-check").json["schedule"]
    done = debug("mutex/set-then-check", "continue", "baton bt worker", "continue",
                 options=("--schedule", token))
    assert re.search(r"worker#2 ready 0 \S+:\d+ Stopped where this schedule fails", done.said[0])
    assert len(re.findall(r"at \S*set-then-check.cpp:\d+", done.said[1])) == 2
    assert (done.verdict, done.status) == ("livelock", 66)


def test_steps_under_a_schedule_pass_over_the_checker(debug, baton, write):
    program = write("p.c", "int x;\nint main(void) {\nx = 1;\nx++;\nx++;\nreturn x;\n}\n")
    token = baton("check", program).json["schedule"]
    done = debug(program, "step", "next", "print x", options=("--schedule", token))
    assert (done.said, done.status) == (["4 x++;", "5 x++;", "$1 = 2"], 0)


def test_a_trace_of_a_debugged_run(debug, tmp_path):
    debug(LOCKS, "continue", "continue",
          options=(*COOPERATIVE, "--graph", "g.dot", "--trace", "t.json"))
    assert "left#1" in (tmp_path / "g.dot").read_text()
    assert "left#1" in (tmp_path / "t.json").read_text()


def test_mistakes_are_named(debug):
    done = debug(LOCKS, "baton bt nobody", "baton locks all", "baton thraeds", "kill",
                 "baton locks")
    for complaint in ("there is no thread 'nobody'", "takes no arguments",
                      "there is no baton thraeds", "the machine is not running"):
        assert complaint in done.stderr


def views(debug, case, *commands):
    return debug(str(programs.path("views.c")), *commands,
                 options=(*COOPERATIVE, "--files", "none"), arguments=[case])


def test_a_deadlock_across_processes_in_shared_memory(debug):
    done = views(debug, "shared_memory", "continue", "baton threads", "baton locks",
                 "print table->lock", "baton bt main of process 2", "continue")
    stop, threads, locks, lock, stack, _ = done.said
    taken = programs.place("views.c", "&table->lock);  // the parent's")
    assert "deadlock: 2 threads wait for each other" in stop
    assert re.search(r"main deadlocked \S+ \S+ the end of process 2 .*"
                     r"main of process 2 deadlocked \S+ \S+ table->lock \(held by main\)", threads)
    assert locks.count("table->lock") == 1
    assert f"table->lock mutex locked main ({taken}) main of process 2" in locks
    assert lock.endswith(f"<mutex: locked; held by main ({taken}); waiting: main of process 2>")
    assert re.search(r"Mutex::lock .* shared_memory", stack)
    assert done.verdict == "deadlock"


def test_a_pipe_and_who_has_its_ends(debug):
    said = views(debug, "open_pipe", "tbreak Pipe::read", "continue", "print *this", "continue",
                 "baton threads", "baton processes").said
    assert said[2].endswith("<pipe ends: 5 bytes>")
    assert "only its own process has the write end open" in said[3]
    assert "bytes in ends (write end open in process 2)" in said[4]
    assert said[5].endswith("1 1001 alive 2 1002 1 alive 3 reads ends, 4 writes ends")


def test_every_wait_of_a_process(debug):
    threads, locks, processes, view = views(
        debug, "every_wait", f"break {programs.place('views.c', 'all are waiting')}", "continue",
        "baton threads", "baton locks", "baton processes", "baton deadlock").said[2:]
    assert re.findall(r"main of process \d (\w+) 0 views.c:\d+ (.*?)(?= \d main|$)", threads) == [
        ("blocked", "0 in set[1]"), ("blocked", "a message in mailbox (0 messages in it)"),
        ("blocked", "a message in /jobs (0 messages in it)"), ("blocked", "a writer to open fifo"),
        ("blocked", "log (held by main)"), ("blocked", "a signal (SIGUSR1 is blocked)"),
        ("stopped", "SIGCONT")]
    for row in ("set[1] semaphore value 1 main of process 2", "fifo pipe 0 bytes main of process 5",
                "mailbox message queue 0 messages main of process 3", "log file locked main ("):
        assert row in locks
    assert processes.endswith("7 1007 1 alive SIGUSR1 8 1008 1 stopped 9 1009 1 zombie, status 3")
    assert view.startswith("No thread is deadlocked.") and view.count("can go on:") == 8


def test_it_stops_at_no_wait_for_ctrl_c_and_finds_a_copied_semaphore(debug):
    assert "fork" in debug("processes/copied-semaphore", "continue").said[0]
    said = views(debug, "control_c", "break describe_holdings", "continue").said
    assert "Breakpoint 2, Report::describe_holdings" in said[1] and "deadlock:" not in said[1]


def test_into_another_executable(debug, write):
    said = debug(LAUNCHER, "break b.c:5", "continue", "baton locks", "continue", "baton bt",
                 options=("--program", f"b={write('b.c', LAUNCHED)}")).said
    assert "door mutex locked main of process 2 (b.c:4)" in said[2]
    assert "deadlock: " in said[3] and said[3].endswith("5 pthread_mutex_lock(&door);")
    assert re.search(r"main, deadlocked: .* p.c:5 main of process 2, .* b.c:5", said[4])
