"""baton debug, driven by gdb scripts."""

import re
import shlex
import subprocess

import pytest

PROGRAM = """
    #include <pthread.h>
    #include <semaphore.h>
    #include <stdio.h>
    sem_t done;
    void* work(void* unused) {
        int answer = 41;
        answer++;
        printf("answer %d\\n", answer);
        sem_post(&done);
        return unused;
    }
    int main(int argc, char** argv) {
        pthread_t t;
        sem_init(&done, 0, 0);
        pthread_create(&t, 0, work, 0);
        for (int i = 0; i < argc; i++) sem_wait(&done);
        return 7;
    }
"""


@pytest.fixture
def debug(baton, write):
    def run_script(*commands, program=None, arguments=()):
        script = [word for command in commands for word in ("-ex", command)]
        return baton("debug", program or write("my work/p.c", PROGRAM), "--gdb", "-nx", "-batch",
                     *script, "--", *arguments)

    return run_script


def test_stepping_through_the_users_source(debug):
    done = debug("print argc", "break p.c:7", "continue", "next", "info locals", "bt", "continue")
    # With Ubuntu's stack protector, gdb takes the opening brace for main's first line.
    for expected in (r"main \(argc=1, .*p\.c:1[24]", r"\$1 = 1", r"8\s+printf", "answer = 42",
                     r"#0 +work \(", "answer 42\n"):
        assert re.search(expected, done.stdout), done.stdout + done.stderr
    assert (done.verdict, done.status) == ("ok", 7)


def test_a_breakpoint_in_the_kernel(debug):
    done = debug("break Semaphore::down", "continue", "bt", "print *this", "next",
                 program="philosophers")
    assert re.search(r"#0 .*Semaphore::down .*semaphore\.(cpp|h):\d+", done.stdout), done.stdout
    assert "No such file" not in done.stdout + done.stderr
    assert done.status == 0


def test_reports_still_appear(debug):
    done = debug("continue", "continue", arguments=["second wait"])
    assert (done.verdict, done.waits, done.status) == ("deadlock", {"main": "done"}, 66)
    assert "nobody is left to post it" in done.stderr


def test_quitting_ends_the_program_where_it_is(debug):
    done = debug("next")
    assert (done.status, done.json["exit_status"]) == (0, None)
    assert "answer 42" not in done.stdout and done.stderr == ""


def test_wait_says_how_to_attach(start_baton, write):
    process = start_baton("debug", write("p.c", PROGRAM), "--wait")
    assert b"paused" in process.stderr.readline()
    attach = shlex.split(process.stderr.readline().decode().partition("attach:")[2])
    gdb = subprocess.run([*attach, "-nx", "-batch", "-ex", "bt", "-ex", "continue"],
                         capture_output=True, text=True, timeout=120)
    assert re.search(r"#0 +main ", gdb.stdout), gdb.stdout + gdb.stderr
    assert (process.communicate(timeout=60)[0], process.returncode) == (b"answer 42\n", 7)
