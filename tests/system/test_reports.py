"""What a deadlock's report says: its sort, its culprits, and their own names and lines."""

import re
import signal

import pytest

# One line, so that a program's first line is line 2.
PRELUDE = '#include "prelude.h"\n'
HEADER = """
    #define _GNU_SOURCE 1
    #include <baton/calls.h>
    #include <pthread.h>
    #include <semaphore.h>
    #include <stdlib.h>
    #include <unistd.h>
    #define LOCK pthread_mutex_lock
    #define UNLOCK pthread_mutex_unlock
    #define MEET pthread_barrier_wait(&meeting)
    static pthread_barrier_t meeting;
    static pthread_t threads[1000];
    static int started;
    #define EXPECT(n) pthread_barrier_init(&meeting, 0, n)
    #define START(f, n) pthread_create(&threads[started++], 0, (void* (*)(void*))f, (void*)(long)n)
    #define JOIN for (int i = 0; i < started; i++) pthread_join(threads[i], 0)
"""
TWO_LOCKS = """\
struct { int balance; pthread_mutex_t lock; } account[2];
void transfer(long from) {
    LOCK(&account[from].lock);
    MEET;
    LOCK(&account[1 - from].lock);
}
int main(void) { EXPECT(2); START(transfer, 0); START(transfer, 1); JOIN; }
"""
POOLS = """\
baton_pool tapes, disks;
void job(long n) {
    baton_units first = {n ? &tapes : &disks, 2}, second = {n ? &disks : &tapes, 2};
    baton_pool_request(&first, 1);
    MEET;
    baton_pool_request(&second, 1);
    baton_pool_release(&first, 1), baton_pool_release(&second, 1);
}
int main(void) {
    baton_pool_init(&tapes, 3), baton_pool_init(&disks, 2);
    EXPECT(2); START(job, 0); START(job, 1); JOIN;
}
"""


@pytest.fixture
def run(baton, write):
    def run_program(text, *options, name="p.c"):
        write("prelude.h", HEADER)
        done = baton("run", write(name, PRELUDE + text), *options)
        assert not re.search(r"0x[0-9a-f]|\.h:\d|_M_|__data", done.stderr), done.stderr
        return done

    return run_program


@pytest.mark.parametrize("flags", ["", "-O2", "-gdwarf-4"])
def test_a_cycle(run, flags):
    done = run(TWO_LOCKS, f"--cflags={flags}")
    assert (done.status, done.verdict, done.json["exit_status"]) == (66, "deadlock", None)
    assert done.waits == {"transfer#1": "account[1].lock", "transfer#2": "account[0].lock"}
    assert done.culprits["transfer#1"]["holds"] == [{"name": "account[0].lock", "at": "p.c:4"}]
    assert done.stderr.startswith("""\
deadlock: 2 threads wait for each other

  transfer#1  holds  account[0].lock  p.c:4
              wants  account[1].lock  p.c:6  held by transfer#2
  transfer#2  holds  account[1].lock  p.c:4
              wants  account[0].lock  p.c:6  held by transfer#1
""")
    assert done.stderr.endswith("Taking these locks in one order everywhere would prevent it.\n")


@pytest.mark.parametrize("cause, waits, words, text", [
    ("self", {"main": "once"}, "holds itself", """
        int main(void) { static pthread_mutex_t once; LOCK(&once); LOCK(&once); }"""),
    ("exited-holder", {"leave#1": None, "main": "m"}, "leave#1 ended while holding m", """
        pthread_mutex_t m;
        void leave(void) { LOCK(&m); }
        int main(void) { START(leave, 0); JOIN; LOCK(&m); }"""),
    ("cycle", {"main": "work#1", "work#1": "m"}, "before joining", """
        pthread_mutex_t m;
        void work(void) { LOCK(&m); }
        int main(void) { LOCK(&m); START(work, 0); JOIN; }"""),
    ("lost-wakeup", {"main": "ready"}, "It was signalled at p.c:4, when nobody was", """
        pthread_mutex_t m; pthread_cond_t ready;
        void tell(void) { pthread_cond_signal(&ready); }
        int main(void) { START(tell, 0); JOIN; LOCK(&m); pthread_cond_wait(&ready, &m); }"""),
    ("short-barrier", {"work#1": "meeting", "work#2": "meeting"},
     "main is stuck behind them: it joins work#1 at p.c:4", """
        void work(void) { MEET; }
        int main(void) { EXPECT(3); START(work, 0); START(work, 0); JOIN; }"""),
    ("cycle", {"eat#1": "forks[1]", "eat#2": "forks[2]", "eat#3": "forks[0]"},
     "last taken by eat#2", """
        sem_t forks[3];
        void eat(long i) { sem_wait(&forks[i]); MEET; sem_wait(&forks[(i + 1) % 3]); }
        int main(void) {
            EXPECT(3);
            for (int i = 0; i < 3; i++) sem_init(&forks[i], 0, 1);
            for (int i = 0; i < 3; i++) START(eat, i);
            JOIN;
        }"""),
    ("no-signal", {"main": "items"}, "nobody is left to post it", """
        sem_t items;
        int main(void) { sem_init(&items, 0, 0); sem_post(&items); for (;;) sem_wait(&items); }"""),
    ("nested", {"get#1": "filled", "main": "outer"}, "Release outer before waiting on filled", """
        pthread_mutex_t outer, inner; pthread_cond_t filled;
        void get(void) { LOCK(&outer); LOCK(&inner); MEET; pthread_cond_wait(&filled, &inner); }
        int main(void) { EXPECT(2); START(get, 0); MEET; LOCK(&outer); }"""),
    ("nested", {"main": "empty", "put#1": "guard"}, "main waits on empty while it holds guard", """
        sem_t guard, empty;
        void put(void) { sem_wait(&empty); sem_wait(&empty); MEET; sem_wait(&guard); }
        int main(void) {
            sem_init(&guard, 0, 1); sem_init(&empty, 0, 2); EXPECT(2);
            sem_wait(&guard); START(put, 0); MEET; sem_wait(&empty);
        }"""),
    ("no-signal", {"main": None}, "a signal that cannot come", "int main(void) { pause(); }"),
    ("self", {"main": "table"}, "cannot become a write lock", """
        pthread_rwlock_t table;
        int main(void) { pthread_rwlock_rdlock(&table); pthread_rwlock_wrlock(&table); }"""),
    ("cycle", {"up#1": "t[1]", "up#2": "t[0]"}, "read by up#2", """
        pthread_rwlock_t t[2];
        void up(long n) { pthread_rwlock_rdlock(&t[n]); MEET; pthread_rwlock_wrlock(&t[1 - n]); }
        int main(void) { EXPECT(2); START(up, 0); START(up, 1); JOIN; }"""),
    ("self", {"main": "printer"}, "followed by a post", """
        #include <fcntl.h>
        int main(void) { sem_t* s = sem_open("/printer", O_CREAT, 0600, 1); for (;;) sem_wait(s); }
     """),
], ids=lambda value: value if isinstance(value, str) and " " not in value else "")
def test_each_sort_of_deadlock(run, cause, waits, words, text):
    done = run(text)
    assert (done.verdict, done.finding["cause"], done.waits) == ("deadlock", cause, waits)
    assert words in done.stderr and done.finding["advice"]


@pytest.mark.parametrize("declaration, name", [
    ("std::mutex plain;", "plain"),
    ("std::array<std::mutex, 3> forks;", "forks[2]"),
    ("std::mutex grid[2][3][4];", "grid[1][2][3]"),
    ("struct Base { long n; std::mutex lock; }; struct : std::true_type, Base {} q;", "q.lock"),
    ("struct Bank { static inline std::mutex lock; };", "Bank::lock"),
    ("std::array<std::pair<int, std::array<std::mutex, 2>>, 2> rows;", "rows[1].second[1]"),
    ("namespace { struct { union { int n; struct { std::mutex m; } in{}; }; } u; }", "u.in.m"),
])
def test_variables_are_spelled_as_in_the_source(run, declaration, name):
    done = run(f"#include <array>\n#include <mutex>\n{declaration}\n"
               f"int main() {{ std::lock_guard a({name});\nstd::unique_lock b({name}); }}",
               name="p.cpp")
    assert done.waits == {"main": name}
    assert done.culprits["main"]["at"] == "p.cpp:6"
    assert done.culprits["main"]["holds"] == [{"name": name, "at": "p.cpp:5"}]


def test_heap_objects_from_one_line_are_told_apart(run):
    done = run("""pthread_mutex_t* locks;
        void work(long n) { LOCK(&locks[n]); MEET; LOCK(&locks[1 - n]); }
        int main(void) {
            locks = malloc(2 * sizeof *locks);
            for (int i = 0; i < 2; i++) pthread_mutex_init(&locks[i], 0);
            EXPECT(2); START(work, 0); START(work, 1); JOIN;
        }""")
    assert done.waits == {"work#1": "mutex B from p.c:6", "work#2": "mutex A from p.c:6"}


@pytest.mark.parametrize("flags", ["", "-O2"])
def test_cpp_threads_and_waits_inside_the_library(run, flags):
    done = run("""#include <future>
        #include <latch>
        #include <thread>
        #include <vector>
        std::latch gate{1};
        void work(int) { gate.wait(); }
        int main() {
            std::promise<int> promise;
            std::thread first(work, 1);
            std::thread reader([&] {
                promise.get_future().get();
            });
            std::vector<std::thread> pool;
            pool.emplace_back([] { gate.wait(); });
            auto later = std::async(std::launch::async, work, 2);
            first.join();
        }""", f"--cflags={flags}", name="p.cpp")
    assert {name: each["at"] for name, each in done.culprits.items()} == {
        "work#1": "p.cpp:7", "reader#2": "p.cpp:12", "lambda#3": "p.cpp:15", "work#4": "p.cpp:7"}
    assert done.waits["work#1"] == "gate" and "std::future" in done.waits["reader#2"]
    assert "lambda#3 was started at p.cpp:15" in done.stderr


def test_names_cannot_drive_the_terminal(run):
    done = run(r"""pthread_mutex_t m;
        int main(void) { pthread_setname_np(pthread_self(), "\033[2J\nok\xff");
        LOCK(&m); LOCK(&m); }""", name="\033[1m.c")
    assert list(done.waits) == ["\033[2J\nok\\xff"]
    assert "\033" not in done.stderr and r"\x1b[2J\nok\xff" in done.stderr


def test_a_ring_of_a_thousand_is_folded(run):
    done = run("""pthread_mutex_t ring[1000];
        void link_(long i) { LOCK(&ring[i]); MEET; LOCK(&ring[(i + 1) % 1000]); }
        int main(void) { EXPECT(1000); for (int i = 0; i < 1000; i++) START(link_, i); JOIN; }""")
    assert done.waits == {f"link_#{i + 1}": f"ring[{(i + 1) % 1000}]" for i in range(1000)}
    assert "1,000 threads wait for each other" in done.stderr
    assert "994 more threads" in done.stderr and done.stderr.count("\n") < 25


def test_pools_come_with_their_matrices(run):
    done = run(POOLS)
    assert done.waits == {"job#1": "tapes", "job#2": "disks"}
    matrices = done.finding["matrices"]

    def by_pool(row):
        return dict(zip(matrices["pools"], row))

    assert by_pool(matrices["available"]) == {"tapes": 1, "disks": 0}
    assert by_pool(matrices["allocation"][0]) == {"tapes": 0, "disks": 2}
    assert by_pool(matrices["request"][0]) == {"tapes": 2, "disks": 0}
    assert re.search(r"allocation +request\n", done.stderr)


@pytest.mark.parametrize("policy", ["kill", "preempt"])
def test_recovery_says_who_and_why(run, policy):
    done = run(POOLS, "--on-deadlock", policy)
    assert (done.verdict, done.status, done.json["exit_status"]) == ("ok", 0, 0)
    recovery = done.finding["recovery"]
    assert recovery["victim"] in done.culprits and recovery["victim"] in recovery["reason"]
    assert "cheapest of 2" in done.stderr


def test_a_policy_that_cannot_apply_says_so(run):
    done = run(POOLS, "--on-deadlock", "rollback")
    assert (done.verdict, done.finding["recovery"]["victim"]) == ("deadlock", None)
    assert "rollback cannot apply" in done.stderr and "checkpoint" in done.stderr


def test_each_alarm_is_about_what_is_new(run):
    done = run("""pthread_mutex_t m[2];
        void twice(long i) { LOCK(&m[i]); LOCK(&m[i]); }
        int main(void) { START(twice, 0); START(twice, 1); JOIN; }""", "--on-deadlock", "alarm")
    assert (done.verdict, done.status) == ("deadlock", 66)
    assert sorted(thread["name"] for finding in done.json["findings"]
                  for thread in finding["threads"] + finding.get("stuck_behind", [])) == [
        "main", "twice#1", "twice#2"]


def test_an_alarm_stays_the_verdict_after_the_timeout(run):
    done = run(TWO_LOCKS.replace("JOIN;", "for (;;) sleep(1);"), "--on-deadlock", "alarm",
               "--timeout", 2)
    assert (done.verdict, done.status) == ("deadlock", 66)
    assert [finding["kind"] for finding in done.json["findings"]] == ["deadlock", "timeout"]


def test_a_stop_shows_what_each_thread_does(start_baton, write):
    """When spin's yield returns, each of the others has run up to its wait."""
    write("prelude.h", HEADER)
    write("p.c", PRELUDE + """pthread_mutex_t m;
        void spin(void) { LOCK(&m); MEET; sched_yield(); write(1, "!", 1); for (;;) {} }
        void nap(void) { sleep(1000); }
        void ask(void) { char c; read(0, &c, 1); }
        int main(void) { EXPECT(2); START(spin, 0); START(nap, 0); START(ask, 0); MEET; LOCK(&m); }
    """)
    process = start_baton("run", "p.c", "--cpus", 1, "--scheduler", "cooperative", "--timeout", 120)
    assert process.stdout.read(1) == b"!"
    process.send_signal(signal.SIGINT)
    assert process.wait(120) == 130
    report = process.stderr.read().decode()
    for line in ("timeout: stopped by Ctrl-C", r"main +wants +m +p.c:6 +held by spin#1",
                 r"(runs|is ready) +in spin +p.c:3", r"nap#2 +sleeps +in nap +p.c:4",
                 r"ask#3 +reads input +in ask +p.c:5"):
        assert re.search(line, report), report
