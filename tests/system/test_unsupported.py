"""A failure that follows a call that Baton lacks is `unsupported`, and not the program's bug."""

import shlex

import pytest

from baton_host.reports.ignored_result import is_result_ignored
from baton_host.symbols.place import Place

HEADERS = ("assert fcntl pthread sched semaphore signal spawn stdio stdlib time unistd "
           "sys/socket sys/timerfd sys/wait")
SHARED = """
    #define CLEAR "clear"
    #define WIPE() system("clear")
    sem_t never; int ends[2], counter; volatile int flag; pthread_t t; timer_t timer;
    cpu_set_t second_cpu = {{2}};
    void handler(int number) { flag = 1; }
"""
HANG = "sem_wait(&never);"
SOCKET = "socket(1, 1, 0)"
REASONS = {"execlp": "which found no such program",
           **dict.fromkeys(("open", "fopen", "freopen", "chdir", "std::ifstream"),
                           "which asked for a path outside --files")}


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
    reason = REASONS.get(call, "which Baton lacks")
    message = f"the program failed after {call} at {place}, {reason}"
    assert (first["kind"], first["message"], first["call"]) == ("unsupported", message, call)
    assert (first["threads"][0]["at"], second["kind"]) == (place, seen)
    assert done.stderr.index(f"unsupported: {message}") < done.stderr.index(f"\n{seen}: ")


@pytest.mark.parametrize("call, line", [
    ("execlp", 'execlp("ls", "ls", NULL);'),
    ("popen", 'popen("ls", "r");'),
    ("posix_spawn", 'posix_spawn(ends, "ls", 0, 0, (char*[]){"ls", 0}, 0);'),
    ("system", 'system("./server &");'),
    ("system", 'system("clear; ./server");'),
    ("system", 'system("clear"); system("./server");'),
    ("system", 'if (system("clear") == 0) sem_post(&never);'),
    ("socket", "socket(AF_UNIX, SOCK_STREAM, 0);"),
    ("open", 'ends[0] = open("/etc/orders", O_RDONLY);'),
    ("fopen", 'if (fopen("/usr/share/dict/words", "r")) sem_post(&never);'),
    ("freopen", 'freopen("../orders", "r", stdin);'),
    ("chdir", 'chdir("/etc");'),
    ("symlink", 'symlink("a", "b");'),
    ("timer_create", "timer_create(CLOCK_THREAD_CPUTIME_ID, 0, &timer);"),
    ("timerfd_create", "timerfd_create(CLOCK_REALTIME, 0);"),
    ("sched_setaffinity", "if (!sched_setaffinity(0, sizeof second_cpu, &second_cpu)) return 0;"),
])
def test_the_call_is_named_as_it_was_written(baton, program, call, line):
    assert_unsupported(baton("run", *program(line), "--timeout", 60), call, "deadlock")


@pytest.mark.parametrize("command", ["run", "check"])
def test_a_stream_is_named_as_it_was_written(baton, program, command):
    done = baton(command, *program('std::ifstream in("/etc/a");', "assert(in);", "p.cpp"))
    assert_unsupported(done, "std::ifstream", "assertion", "p.cpp:3")


@pytest.mark.parametrize("command", ["run", "check"])
@pytest.mark.parametrize("call, first, then, seen", [
    ("socket", f"if ({SOCKET} > 0) sem_post(&never);", HANG, "deadlock"),
    ("fopen", 'FILE* in = fopen("/etc/orders", "r");', 'fscanf(in, "%d", ends);', "crash"),
    ("socket", f"if ({SOCKET} < 0) exit(1);", "", "exit"),
    ("fopen", 'if (!fopen("/etc/orders", "r")) return 1;', "", "exit"),
])
def test_what_was_seen_comes_second(baton, program, command, call, first, then, seen):
    done = baton(command, *program(first, then))
    assert_unsupported(done, call, seen)
    assert done.json["exit_status"] == (1 if seen == "exit" else None)


def test_exec_under_check(baton, program):
    done = baton("check", *program('execl("/proc/self/exe", "again", NULL);'))
    assert (done.verdict, done.finding["call"]) == ("unsupported", "execl")
    assert done.finding["message"].endswith("which baton check cannot follow")


def test_waiting_for_a_handler(baton, program):
    words = program("signal(SIGALRM, handler); timer_create(CLOCK_THREAD_CPUTIME_ID, 0, &timer);",
                    "while (!flag);")
    assert_unsupported(baton("run", *words, "--timeout", 2), "timer_create", "timeout")
    assert_unsupported(baton("check", *words), "timer_create", "livelock")


def test_later_calls_are_named_too(baton, program):
    done = baton("run", *program(f"{SOCKET};", 'popen("ls", "r"); ' + HANG))
    assert_unsupported(done, "socket", "deadlock")
    assert done.finding["remarks"][-1] == "Later, popen at p.c:4 failed too."


def test_a_harmless_call_in_a_loop_does_not_mask_the_next(baton, program):
    words = program('for (int i = 0; i < 100; ++i) { system("clear"); printf("%d", i); }',
                    'system("./server"); ' + HANG)
    for command in ("run", "check"):
        assert_unsupported(baton(command, *words), "system", "deadlock", "p.c:4")


@pytest.mark.parametrize("line, flag, call", [(f"{SOCKET};", "-g0", "a call"),
                                              ("vfork();", "-O0", "vfork")])
def test_a_call_counts_even_if_its_line_is_unknown(baton, program, line, flag, call):
    done = baton("run", *program(line), f"--cflags={flag}")
    assert (done.verdict, done.finding["call"]) == ("unsupported", call)


def test_replay_and_debug_agree_with_check(baton, program, tmp_path):
    words = program(f"{SOCKET};")
    found = baton("check", *words, "--trace", "t.html")
    assert "unsupported: the program failed after socket" in (tmp_path / "t.html").read_text()
    assert_unsupported(baton(*shlex.split(found.json["replay"])[1:]), "socket", "deadlock")
    for schedule in ([], ["--schedule", found.json["schedule"]]):
        done = baton("debug", *words, *schedule, "--gdb", "-batch", "-ex", "continue",
                     "-ex", "continue")
        assert_unsupported(done, "socket", "deadlock")


@pytest.mark.parametrize("command", ["run", "check"])
@pytest.mark.parametrize("line", [
    'system("clear"); system("pause"); system(CLEAR);',
    "WIPE();",
    "sched_setaffinity(0, sizeof second_cpu, &second_cpu); nice(5);",
    'if (pthread_setaffinity_np(pthread_self(), sizeof second_cpu, &second_cpu)) perror("pin");',
    'unlink("old"); wait(NULL);',
    "signal(SIGINT, handler);",
    f"if (flag) {SOCKET};",
    'if (fopen("missing", "r")) return 0;',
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
    words = program("pthread_create(&t, 0, twice, 0); sleep(1);", f"{SOCKET}; abort();",
                    before=stuck)
    done = baton("run", *words, "--on-deadlock", "alarm")
    assert [finding["kind"] for finding in done.json["findings"]] == ["deadlock", "assertion"]
    assert done.verdict == "deadlock" and "lacks sockets" in done.json["notes"][0]


@pytest.mark.parametrize("body, verdict", [(f"++counter;\n{SOCKET};", "race"),
                                           (f"{SOCKET};\n++counter;", "unsupported")])
def test_a_call_after_a_race_does_not_count(baton, program, body, verdict):
    count = f"void* count(void* unused) {{\n{body} return 0; }}"
    words = program("pthread_create(&t, 0, count, 0);", "++counter; pthread_join(t, 0);",
                    before=count)
    assert baton("check", *words).verdict == verdict


def test_a_call_on_another_schedule_does_not_count(baton, program):
    set_flag = "_Atomic int is_set; void* set_flag(void* unused) { is_set = 1; return 0; }"
    words = program("pthread_create(&t, 0, set_flag, 0);", f"if (is_set) abort(); else {SOCKET};",
                    before=set_flag)
    done = baton("check", *words, "--strategy", "exhaustive")
    assert done.verdict == "assertion" and "on schedule 1," not in done.stderr


def test_a_pass_with_a_call_on_one_schedule_is_not_complete(baton, program):
    set_flag = "_Atomic int is_set; void* set_flag(void* unused) { is_set = 1; return 0; }"
    done = baton("check", *program("pthread_create(&t, 0, set_flag, 0);",
                                   f"if (is_set) {SOCKET};", before=set_flag))
    assert (done.verdict, done.status, done.json["complete"]) == ("ok", 0, False)
    assert done.json["gaps"] == [
        "Baton lacks sockets, so the program was checked with socket at p.c:4 failing."]


@pytest.mark.parametrize("line, notes", [
    (f"if (flag) {SOCKET};", []),
    ('system("clear");', ["Baton lacks a shell, so system at p.c:3 fails"]),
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
