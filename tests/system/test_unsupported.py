"""A failure that follows a call that Baton lacks is `unsupported`, and not the program's bug."""

import shlex

import pytest

from baton_host.reports.ignored_result import is_result_ignored
from baton_host.symbols.place import Place

HEADERS = ("assert fcntl mqueue pthread sched semaphore signal stdio stdlib time unistd sys/msg "
           "sys/mman sys/resource sys/sem sys/shm sys/socket sys/time sys/timerfd sys/wait")
SHARED = """
    #define CLEAR "clear"
    #define WIPE() system("clear")
    sem_t never; int ends[2], counter; volatile int flag; pthread_t t; sigset_t set; timer_t timer;
    cpu_set_t second_cpu = {{2}}; struct itimerval soon = {{0, 0}, {0, 1000}};
    void handler(int number) { flag = 1; }
    void* nap(void* unused) { sleep(1000); return unused; }
"""
HANG = "sem_wait(&never);"


@pytest.fixture
def program(write):
    """`first` is on line 3, and `then` on line 4."""
    def write_program(first, then=HANG, name="p.c", before=""):
        write("all.h", "#define _GNU_SOURCE 1\n"
              + "".join(f"#include <{header}.h>\n" for header in HEADERS.split()) + SHARED
              + "#include <fstream>\n" * name.endswith(".cpp"))
        text = f'#include "all.h"\n{before} int main(void) {{\n{first}\n{then}\n}}\n'
        return write(name, text), "--cflags=-w"

    return write_program


def assert_unsupported(done, call, seen, place="p.c:3"):
    assert (done.verdict, done.status) == ("unsupported", 125), done.stderr
    first, second = done.json["findings"]
    message = f"the program failed after {call} at {place}, which Baton lacks"
    assert (first["kind"], first["message"], first["call"]) == ("unsupported", message, call)
    assert (first["threads"][0]["at"], second["kind"]) == (place, seen)
    assert done.stderr.index(f"unsupported: {message}") < done.stderr.index(f"\n{seen}: ")


@pytest.mark.parametrize("call, line", [
    ("fork", "fork();"),
    ("execlp", 'execlp("ls", "ls", NULL);'),
    ("pipe", "pipe(ends);"),
    ("popen", 'popen("ls", "r");'),
    ("system", 'system("./server &");'),
    ("system", 'system("clear; ./server");'),
    ("system", 'system("clear"); system("./server");'),
    ("system", 'if (system("clear") == 0) sem_post(&never);'),
    ("shmget", "shmget(IPC_PRIVATE, 64, 0600);"),
    ("shm_open", 'shm_open("/board", O_CREAT | O_RDWR, 0600);'),
    ("semget", "semget(IPC_PRIVATE, 1, 0600);"),
    ("semctl", "semctl(1, 0, SETVAL, 1);"),
    ("msgget", "msgget(IPC_PRIVATE, 0600);"),
    ("mq_open", 'mq_open("/queue", O_RDONLY);'),
    ("socket", "socket(AF_UNIX, SOCK_STREAM, 0);"),
    ("open", 'ends[0] = open("orders", O_RDONLY);'),
    ("fopen", 'if (fopen("/usr/share/dict/words", "r")) sem_post(&never);'),
    ("freopen", 'freopen("orders", "r", stdin);'),
    ("alarm", "signal(SIGALRM, handler); alarm(1); pause();"),
    ("setitimer", "setitimer(ITIMER_REAL, &soon, 0);"),
    ("timer_create", "timer_create(CLOCK_REALTIME, 0, &timer);"),
    ("timerfd_create", "timerfd_create(CLOCK_REALTIME, 0);"),
    ("sigwait", "sigwait(&set, ends);"),
    ("sigsuspend", "sigsuspend(&set);"),
    ("raise", "signal(SIGUSR1, handler); raise(SIGUSR1);"),
    ("raise", "raise(SIGSTOP);"),
    ("kill", "signal(SIGUSR1, handler); kill(getpid(), SIGUSR1);"),
    ("pthread_kill", "signal(SIGUSR1, handler); pthread_create(&t, 0, nap, 0); "
                     "pthread_kill(t, SIGUSR1); pthread_cancel(t);"),
    ("sched_setaffinity", "if (!sched_setaffinity(0, sizeof second_cpu, &second_cpu)) return 0;"),
])
def test_the_call_is_named_as_it_was_written(baton, program, call, line):
    assert_unsupported(baton("run", *program(line), "--timeout", 60), call, "deadlock")


@pytest.mark.parametrize("command", ["run", "check"])
def test_a_stream_is_named_as_it_was_written(baton, program, command):
    done = baton(command, *program('std::ifstream in("orders");', "assert(in);", "p.cpp"))
    assert_unsupported(done, "std::ifstream", "assertion", "p.cpp:3")


@pytest.mark.parametrize("command", ["run", "check"])
@pytest.mark.parametrize("call, first, then, seen", [
    ("fork", "if (fork() == 0) sem_post(&never);", HANG, "deadlock"),
    ("fopen", 'FILE* in = fopen("orders", "r");', 'fscanf(in, "%d", ends);', "crash"),
    ("fork", "if (fork() < 0) exit(1);", "", "exit"),
    ("fopen", 'if (!fopen("orders", "r")) return 1;', "", "exit"),
])
def test_what_was_seen_comes_second(baton, program, command, call, first, then, seen):
    done = baton(command, *program(first, then))
    assert_unsupported(done, call, seen)
    assert done.json["exit_status"] == (1 if seen == "exit" else None)


def test_waiting_for_a_handler(baton, program):
    words = program("signal(SIGALRM, handler); alarm(1);", "while (!flag);")
    assert_unsupported(baton("run", *words, "--timeout", 2), "alarm", "timeout")
    assert_unsupported(baton("check", *words), "alarm", "livelock")


def test_later_calls_are_named_too(baton, program):
    done = baton("run", *program("pipe(ends);", "fork(); " + HANG))
    assert_unsupported(done, "pipe", "deadlock")
    assert done.finding["remarks"][-1] == "Later, fork at p.c:4 failed too."


def test_a_harmless_call_in_a_loop_does_not_mask_the_next(baton, program):
    words = program('for (int i = 0; i < 100; ++i) { system("clear"); printf("%d", i); }',
                    'system("./server"); ' + HANG)
    for command in ("run", "check"):
        assert_unsupported(baton(command, *words), "system", "deadlock", "p.c:4")


@pytest.mark.parametrize("line, flag, call", [("fork();", "-g0", "a call"),
                                              ("vfork();", "-O0", "vfork")])
def test_a_call_counts_even_if_its_line_is_unknown(baton, program, line, flag, call):
    done = baton("run", *program(line), f"--cflags={flag}")
    assert (done.verdict, done.finding["call"]) == ("unsupported", call)


def test_replay_and_debug_agree_with_check(baton, program, tmp_path):
    words = program("fork();")
    found = baton("check", *words, "--trace", "t.html")
    assert "unsupported: the program failed after fork" in (tmp_path / "t.html").read_text()
    assert_unsupported(baton(*shlex.split(found.json["replay"])[1:]), "fork", "deadlock")
    for schedule in ([], ["--schedule", found.json["schedule"]]):
        done = baton("debug", *words, *schedule, "--gdb", "-batch", "-ex", "continue",
                     "-ex", "continue")
        assert_unsupported(done, "fork", "deadlock")


@pytest.mark.parametrize("command", ["run", "check"])
@pytest.mark.parametrize("line", [
    'system("clear"); system("pause"); system(CLEAR);',
    "WIPE();",
    "sched_setaffinity(0, sizeof second_cpu, &second_cpu); nice(5);",
    'if (pthread_setaffinity_np(pthread_self(), sizeof second_cpu, &second_cpu)) perror("pin");',
    'unlink("old"); wait(NULL);',
    "signal(SIGINT, handler);",
    "if (flag) fork();",
])
def test_a_harmless_call_hides_no_finding(baton, program, command, line):
    done = baton(command, *program(line))
    assert (done.verdict, done.status) == ("deadlock", 66), done.stderr
    assert [finding["kind"] for finding in done.json["findings"]] == ["deadlock"]


def test_a_harmless_call_leaves_the_programs_own_status(baton, program):
    done = baton("run", *program('system("clear");', "return 3;"), "--cflags=-O2")
    assert (done.verdict, done.status, done.json["findings"]) == ("ok", 3, [])


def test_a_call_after_a_deadlock_does_not_count(baton, program):
    stuck = "pthread_mutex_t m; void* twice(void* p) { for (;;) pthread_mutex_lock(&m); }"
    words = program("pthread_create(&t, 0, twice, 0); sleep(1);", "fork(); abort();", before=stuck)
    done = baton("run", *words, "--on-deadlock", "alarm")
    assert [finding["kind"] for finding in done.json["findings"]] == ["deadlock", "assertion"]
    assert done.verdict == "deadlock" and "lacks fork" in done.json["notes"][0]


@pytest.mark.parametrize("body, verdict", [("++counter;\npipe(p);", "race"),
                                           ("pipe(p);\n++counter;", "unsupported")])
def test_a_call_after_a_race_does_not_count(baton, program, body, verdict):
    count = f"void* count(void* unused) {{ int p[2];\n{body} return 0; }}"
    words = program("pthread_create(&t, 0, count, 0);", "++counter; pthread_join(t, 0);",
                    before=count)
    assert baton("check", *words).verdict == verdict


def test_a_call_on_another_schedule_does_not_count(baton, program):
    set_flag = "_Atomic int is_set; void* set_flag(void* unused) { is_set = 1; return 0; }"
    words = program("pthread_create(&t, 0, set_flag, 0);", "if (is_set) abort(); else fork();",
                    before=set_flag)
    done = baton("check", *words, "--strategy", "exhaustive")
    assert done.verdict == "assertion" and "on schedule 1," not in done.stderr


def test_a_pass_with_a_call_on_one_schedule_is_not_complete(baton, program):
    set_flag = "_Atomic int is_set; void* set_flag(void* unused) { is_set = 1; return 0; }"
    done = baton("check", *program("pthread_create(&t, 0, set_flag, 0);", "if (is_set) fork();",
                                   before=set_flag))
    assert (done.verdict, done.status, done.json["complete"]) == ("ok", 0, False)
    assert done.json["gaps"] == [
        "Baton lacks fork, so the program was checked with fork at p.c:4 failing."]


@pytest.mark.parametrize("line, notes", [
    ("if (flag) fork();", []),
    ('system("clear");', ["Baton lacks fork, so system at p.c:3 fails"]),
])
def test_a_pass_is_complete_if_no_call_mattered(baton, program, line, notes):
    done = baton("check", *program(line, ""))
    assert (done.verdict, done.json["complete"], done.json["notes"]) == ("ok", True, notes)


@pytest.mark.parametrize("is_ignored, code", [
    (True, "f(1);"),
    (True, 'g(); (void)!f(g(1), ")"); // x = f(2);'),
    (True, "if (a == g()) std::f(1); else f(2);"),
    (True, "for (i = 0; i < 2; ++i) f(i);"),
    (True, "for (int x : v) g(x); f(1);"),
    (True, "case 1: f(1);"),
    (True, "f(1,\n2);"),
    (True, 'if (f(1) == -1) { perror("exit(1);"); }'),
    (True, "int error = f(1); (void)error;"),
    (True, 'int error = f(1);\nif (error != 0) std::cerr << "no" << error;'),
    (True, "MACRO;"),
    (False, "x = f(1);"),
    (False, "x = (int) f(1);"),
    (False, "if (a) x = (int) f(1);"),
    (False, "x = a ? 0 : f(1);"),
    (False, "return f(1);"),
    (False, "assert(f(1) == 0);"),
    (False, "f(1) || g();"),
    (False, "f(1); x = f(2);"),
    (False, "while (f(1) > 0);"),
    (False, "for (; f(1); ) g();"),
    (False, 'if (f(1)) { perror("f"); exit(1); }'),
    (False, 'if (f(1)) perror("f"); else g();'),
    (False, "int error = f(1);\nif (error) return;"),
    (False, "CHECK(MACRO);"),
])
def test_whether_a_result_is_ignored(tmp_path, is_ignored, code):
    path = tmp_path / "a.c"
    path.write_text(f"void h() {{ /* x =\n*/\n#ifdef A\n{code}\n#endif\n}}\nint error;\n")
    assert is_result_ignored("f", Place(str(path), 4, "h")) == is_ignored
