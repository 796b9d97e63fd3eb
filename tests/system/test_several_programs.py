"""A folder as the program, --program and --start."""

import shlex

import pytest

CLIENT = r"""
    #include <fcntl.h>
    #include <stdio.h>
    #include <string.h>
    #include <sys/stat.h>
    #include <sys/wait.h>
    #include <unistd.h>
    #include "twice.h"
    int main(int count, char** words) {
        if (!strcmp(words[1], "fail")) return twice(1);
        if (!strcmp(words[1], "ask")) {
            char answer[20] = "";
            mkfifo("/tmp/line", 0600);
            read(open("/tmp/line", O_RDONLY), answer, sizeof answer);
            puts(answer);
            return twice(2);
        }
        if (fork() == 0) _exit(execl("./server", "server", words[1], NULL));
        int status;
        wait(&status);
        return WEXITSTATUS(status);
    }
"""
SERVER = r"""
    #include <fcntl.h>
    #include <pthread.h>
    #include <string.h>
    #include <sys/stat.h>
    #include <unistd.h>
    #include <twice.h>
    pthread_mutex_t servers_lock = PTHREAD_MUTEX_INITIALIZER;
    int main(int count, char** words) {
        while (!strcmp(words[1], "stick")) pthread_mutex_lock(&servers_lock);
        if (!strcmp(words[1], "crash")) return strlen(words[count]);
        while (!strcmp(words[1], "serve")) {
            mkfifo("/tmp/line", 0600);
            write(open("/tmp/line", O_WRONLY), words[2], strlen(words[2]));
            mkfifo("/tmp/next", 0600);
            open("/tmp/next", O_RDONLY);
        }
        return twice(21);
    }
"""
WITH_SERVER = ["work", "--program", "server=work/server.c,work/lib/twice.c"]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    for name, text in {"client.c": CLIENT, "server.c": SERVER, "include/twice.h": "int twice(int);",
                       "lib/twice.c": "int twice(int n) { return 2 * n; }"}.items():
        (folder / "work" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "work" / name).write_text(text.removeprefix("\n"))
    return folder


def test_a_folder_is_its_sources_and_headers(baton, write):
    write("philosophers/src/main.c", """
        #include <semaphore.h>
        #include "semaphore.h"
        #include "deep/one.h"
        #include "pasted.c"
        /*
        #include "four.c"
        */
        int four(void);
        sem_t systems;
        int main(void) { return ONE + TWO + four() + eight(); }
    """)
    write("philosophers/own/semaphore.h", "#define TWO 2")
    write("philosophers/include/deep/one.h", "#define ONE 1")
    write("philosophers/src/pasted.c", "int eight(void) { return 8; }")
    write("philosophers/src/four.c", "int four(void) { return 4; }")
    for litter in ("._four.c", ".git/a.c", "__MACOSX/a.c", "build/CMakeFiles/id.c"):
        write(f"philosophers/{litter}", "not C")
    done = baton("run", "philosophers")  # and not the catalogue's
    assert (done.status, done.stderr) == (15, "")


def test_several_mains_are_listed_with_a_way_that_works(baton, project):
    done = baton("run", "work", cwd=project)
    assert (done.status, done.verdict) == (125, "error")
    assert "work/client.c, work/server.c" in done.json["error"]
    [advice] = [line for line in done.stderr.splitlines() if line.startswith("  --program")]
    assert baton("run", "work", *shlex.split(advice), "--", "end", cwd=project).status == 42


def test_reports_have_the_names_and_lines_of_every_executable(baton, project):
    done = baton("run", *WITH_SERVER, "--", "stick", cwd=project)
    assert done.verdict == "deadlock"
    assert all(word in done.stderr for word in ("servers_lock", "server.c:9", "client.c:19"))
    done = baton("run", *WITH_SERVER, "--", "crash", cwd=project)
    assert done.verdict == "crash" and "server.c:10" in done.stderr


@pytest.mark.parametrize("boot", [
    "direct", pytest.param("grub", marks=pytest.mark.needs("GRUB-for-BIOS"))])
def test_a_started_server_answers_and_is_ended(baton, project, boot):
    done = baton("run", *WITH_SERVER, "--boot", boot, "--start", "./server serve 'a b'", "--",
                 "ask", cwd=project)
    assert (done.stdout, done.status, done.verdict) == ("a b\n", 4, "ok")
    assert "--start began only waited at server.c:15" in done.json["notes"][0]


def test_check_cannot_follow_another_executable(baton, project):
    done = baton("check", *WITH_SERVER, "--start", "server", cwd=project)
    assert (done.status, done.verdict, done.json["complete"]) == (125, "unsupported", False)
    done = baton("check", *WITH_SERVER, "--timeout", 100, "--schedules", 3, "--", "end",
                 cwd=project)
    assert (done.status, done.verdict, done.finding["call"]) == (125, "unsupported", "execl")
    assert baton(*shlex.split(done.json["replay"])[1:], cwd=project).finding == done.finding
