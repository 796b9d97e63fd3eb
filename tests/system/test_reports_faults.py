"""Reports of crashes, assertions and misuse, and the notes on what Baton lacks."""

import re

import pytest

PROGRAM = """
    #include "all.h"
    pthread_mutex_t m; int zero; char* null; void (*nothing)(void); baton_section room;
    void inner(void) { %s }
    void* outer(void* unused) { inner(); return unused; }
    int main(void) { pthread_t t; %s pthread_create(&t, 0, outer, 0); pthread_join(t, 0); }
"""
HEADERS = "assert baton/section pthread signal stdio stdlib string time unistd sys/socket"


@pytest.fixture
def run(baton, write):
    def run_program(inner, main="", name="p.c", headers=()):
        names = [f"{header}.h" for header in HEADERS.split()] + list(headers)
        write("all.h", "".join(f"#include <{header}>\n" for header in names))
        return baton("run", write(name, PROGRAM % (inner, main)), "--cflags=-w")

    return run_program


@pytest.mark.parametrize("verdict, message, inner", [
    ("crash", "outer#1 wrote through a null pointer", "*null = 1;"),
    ("crash", "outer#1 read through a null pointer", "zero = strlen(null);"),
    ("crash", "outer#1 read memory that is not the program's", "printf(\"%s!\", null + 99999);"),
    ("crash", "outer#1 called a null function pointer", "nothing();"),
    ("crash", "outer#1 divided by zero", "zero = 7 / zero;"),
    ("crash", "outer#1 used a wild pointer or a privileged instruction", 'asm("cli");'),
    ("assertion", "zero == 5 failed", "assert(zero == 5);"),
    ("assertion", "outer#1 called abort", "abort();"),
    ("assertion", "the C library stopped outer#1", "null = malloc(9); free(null); free(null);"),
    ("misuse", "outer#1 unlocked m, which was not locked,", "pthread_mutex_unlock(&m);"),
    ("misuse", "outer#1 unlocked a mutex, which was not locked,",
     "pthread_mutex_unlock(calloc(1, sizeof m));"),
    ("misuse", "outer#1 destroyed m while it was in use",
     "pthread_mutex_lock(&m); pthread_mutex_destroy(&m);"),
])
def test_a_fault_has_the_users_backtrace(run, verdict, message, inner):
    done = run(inner)
    assert (done.verdict, done.status, done.json["exit_status"]) == (verdict, 66, None)
    assert done.finding["message"].startswith(f"{message} at p.c:3") and done.finding["advice"]
    assert done.culprits["outer#1"]["backtrace"] == [{"function": "inner", "at": "p.c:3"},
                                                     {"function": "outer", "at": "p.c:4"}]
    assert re.search(r"called from +outer +p.c:4", done.stderr) and "0x" not in done.stderr


def test_a_stack_overflow_is_folded(run):
    done = run("inner();")
    assert done.finding["message"] == "outer#1 overflowed its stack at p.c:3"
    assert "calls shown as one" in done.stderr and done.stderr.count("\n") < 10


def test_unlocking_anothers_mutex_points_to_a_semaphore(run):
    done = run("pthread_mutex_unlock(&m);", "pthread_mutex_lock(&m);")
    assert done.finding["message"] == "outer#1 unlocked m, which main holds, at p.c:3"
    assert done.culprits["main"]["holds"] == [{"name": "m", "at": "p.c:5"}]
    assert "semaphore" in done.finding["advice"]


def test_two_threads_in_a_section(run):
    done = run("baton_section_enter(&room);", "baton_section_enter(&room);")
    assert done.verdict == "assertion"
    assert done.finding["message"] == "outer#1 entered room at p.c:3 while main was inside"


@pytest.mark.parametrize("inner, message", [
    ("std::vector<int>().at(0);", r"nothing caught the std::out_of_range .* that outer#1 threw"),
    ("std::thread t(sleep, 100);", "outer#1 called std::terminate"),
])
def test_cpp_terminations(run, inner, message):
    done = run(inner, name="p.cpp", headers=["thread", "vector"])
    assert done.verdict == "assertion"
    assert re.fullmatch(f"{message} at p.cpp:3", done.finding["message"])


@pytest.mark.parametrize("call, feature", [
    ('fopen("/f", "r")', "files"),
    ("socket(AF_UNIX, SOCK_STREAM, 0)", "sockets"), ('system("ls")', "a shell"),
])
def test_what_baton_lacks_is_said_once(run, call, feature):
    done = run(f"{call}; {call};")
    assert done.verdict == "ok"
    assert re.fullmatch(f"baton: Baton lacks {feature}\\b.* at p.c:3.*\n", done.stderr)


def test_the_librarys_own_attempts_are_not_mentioned(run):
    done = run('time_t t = time(0); localtime(&t); printf("%ld", sysconf(_SC_NPROCESSORS_CONF));'
               "free(realloc(malloc(1 << 20), 1 << 22));")
    assert (done.verdict, done.stderr) == ("ok", "")


def test_a_limit_is_named_once(baton, write):
    done = baton("run", write("p.c", """
        #include <pthread.h>
        #include <unistd.h>
        void* nap(void* unused) { sleep(1000); return unused; }
        int main(void) { pthread_t t; for (int i = 1030; i--;) pthread_create(&t, 0, nap, 0); }
    """))
    assert done.stderr == ("baton: a call at p.c:4 failed because Baton's limit is "
                           "1,024 threads in a process\n")


def test_a_panic_is_shown_with_the_kernels_lines(baton, write):
    done = baton("run", write("p.c", "int main(void) {}"),
                 env={"BATON_QEMU_ARGS": "-machine pc,acpi=off"})
    assert (done.status, done.verdict) == (125, "error")
    assert "the firmware has no ACPI tables" in done.stderr
    assert re.search(r"at kernel_main \(kernel/main.cpp:\d+\)", done.stderr)
