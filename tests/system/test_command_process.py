"""`baton run` as a process among others: streams, signals, and what it leaves behind."""

import ctypes
import json
import os
import pty
import select
import signal

import pytest

from process_helpers import qemu_ids

# One line, because the word can arrive before puts has returned.
SPINS = """
    #include <stdio.h>
    int main(void) {
        puts("started"); for (;;) {}
    }
"""
PRINTS_FOR_EVER = '#include <stdio.h>\nint main(void) { for (;;) printf("%999d\\n", 1); }\n'
COPIES = """
    #include <stdio.h>
    int main(void) { for (int c; (c = getchar()) != EOF;) putchar(c); fputs("end", stderr); }
"""
PIDFD_SEND_SIGNAL, PIDFD_OPEN = 424, 434  # not every build of Python has these calls


def system_call(*arguments):
    result = ctypes.CDLL(None).syscall(*arguments)
    assert result >= 0
    return result


def qemu_of(process):
    """A descriptor that names the command's QEMU, and becomes readable when that ends."""
    for qemu in qemu_ids(process):
        return system_call(PIDFD_OPEN, qemu, 0)
    raise AssertionError("no QEMU is running")


def ends(qemu):
    return bool(select.select([qemu], [], [], 30)[0])


@pytest.fixture
def spinning(start_baton, write):
    process = start_baton("run", write("spin.c", SPINS), "--json", "result.json",
                          preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL))  # nohup
    assert process.stdout.readline() == b"started\n"
    return process


@pytest.mark.parametrize("boot", [
    "direct", pytest.param("grub", marks=pytest.mark.needs("GRUB-for-BIOS"))])
def test_every_byte_goes_in_and_comes_out(baton, write, boot):
    data = bytes(range(256)) * 40 + b"R\x03\x00bye"
    done = baton("run", write("copy.c", COPIES), "--boot", boot, input=data)
    assert (done.stdout_bytes, done.stderr, done.status) == (data, "end", 0)


def test_input_can_come_from_a_file(baton, write):
    done = baton("run", write("copy.c", COPIES), "--input", write("in", "file"), input="pipe")
    assert done.stdout == "file"


def test_input_that_nobody_asks_for_is_left_unread(baton, write, tmp_path):
    with open(tmp_path / write("in", "for the next command")) as source:
        done = baton("run", write("a.c", "int main(void) {}"), stdin=source, input=None)
        assert (done.verdict, source.read()) == ("ok", "for the next command")


def test_a_prompt_arrives_before_its_answer(start_baton, write):
    process = start_baton("run", "--timeout", 60, write("a.c", """
        #include <stdio.h>
        int main(void) { int n; printf("n? "); scanf("%d", &n); return n; }
    """))
    assert process.stdout.read(3) == b"n? "
    process.communicate(b"42\n", 60)
    assert process.returncode == 42


def test_the_environment_reaches_the_program(baton, write):
    source = write("a.c", '#include <stdlib.h>\nint main(void) { return atoi(getenv("N")); }')
    assert baton("run", source, env={"N": "9"}).status == 9


@pytest.mark.parametrize("status", [66, 124, 125])
def test_a_programs_status_or_words_are_no_verdict(baton, write, status):
    done = baton("run", write("a.c", f"""
        #include <stdio.h>
        int main(void) {{ fputs("finding kind=deadlock\\nend\\n", stderr); return {status}; }}
    """))
    assert (done.status, done.verdict, done.json["exit_status"]) == (status, "ok", status)


def test_ctrl_c_shows_the_threads(spinning, tmp_path):
    qemu = qemu_of(spinning)
    spinning.send_signal(signal.SIGINT)
    assert spinning.wait(60) == 130 and ends(qemu)
    assert b"spin.c:3" in spinning.stderr.read()
    assert json.loads((tmp_path / "result.json").read_text())["verdict"] == "timeout"


@pytest.mark.parametrize("handler, status, verdict", [("_exit(7)", 7, "ok"), ("", 130, "timeout")])
def test_a_handler_gets_the_first_ctrl_c(start_baton, write, tmp_path, handler, status, verdict):
    process = start_baton("run", "--json", "result.json", write("a.c", f"""
        #include <signal.h>
        #include <unistd.h>
        void handle(int number) {{ write(1, "handled\\n", 8); {handler}; }}
        int main(void) {{ signal(SIGINT, handle); for (;;) pause(); }}
    """))
    assert b"only waits for a signal at a.c:4" in process.stderr.readline()
    process.send_signal(signal.SIGINT)
    assert process.stdout.readline() == b"handled\n"
    if not handler:
        process.send_signal(signal.SIGINT)
    assert process.wait(60) == status and b"so it goes on" in process.stderr.read()
    result = json.loads((tmp_path / "result.json").read_text())
    assert (result["verdict"], len(result["findings"])) == (verdict, not handler)


def test_a_semaphore_that_was_not_made_shared_gets_a_note(baton, write):
    done = baton("run", write("a.c", """
        #include <semaphore.h>
        #include <sys/mman.h>
        #include <unistd.h>
        int main(void) {
            sem_t* s = mmap(0, sizeof *s, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANON, -1, 0);
            sem_init(s, 0, 0);
            return fork() ? sem_wait(s) : sem_post(s);
        }
    """))
    assert done.verdict == "ok" and "the semaphore from a.c:6 at a.c:7" in done.json["notes"][0]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_qemu_does_not_outlive_baton(spinning, number):
    qemu = qemu_of(spinning)
    spinning.send_signal(number)
    assert spinning.wait(60) == -number and ends(qemu)
    assert spinning.stderr.read() == b""


def test_a_killed_qemu_is_reported(spinning):
    system_call(PIDFD_SEND_SIGNAL, qemu_of(spinning), signal.SIGKILL, None, 0)
    assert spinning.wait(60) == 125
    assert spinning.stderr.read() == b"baton: QEMU was ended by a signal (Killed)\n"


def test_a_machine_that_does_not_answer_is_ended(spinning):
    qemu = qemu_of(spinning)
    system_call(PIDFD_SEND_SIGNAL, qemu, signal.SIGSTOP, None, 0)
    spinning.send_signal(signal.SIGINT)
    assert spinning.wait(60) == 130 and ends(qemu)
    assert b"did not answer" in spinning.stderr.read()


def test_a_closed_pipe_ends_it_quietly(start_baton, write):
    process = start_baton("run", write("a.c", PRINTS_FOR_EVER))
    process.stdout.readline()
    qemu = qemu_of(process)
    process.stdout.close()
    assert process.wait(60) == -signal.SIGPIPE and ends(qemu)
    assert process.stderr.read() == b""


def test_the_timeout_holds_when_nobody_reads(start_baton, write):
    process = start_baton("run", write("a.c", PRINTS_FOR_EVER), "--timeout", 2)
    assert process.wait(60) == 124
    report = process.stderr.read()
    assert b"timeout: still running after 2 seconds" in report and b"a.c:2" in report


def test_a_full_disk_is_reported(baton, write):
    with open("/dev/full", "w") as full:
        done = baton("run", write("a.c", PRINTS_FOR_EVER), stdout=full)
    assert (done.status, done.verdict) == (125, "error") and "No space left" in done.stderr
    done = baton("run", write("b.c", "int main(void) {}"), "--json", "/dev/full")
    assert done.status == 125 and "cannot write /dev/full: No space left" in done.stderr


@pytest.mark.parametrize("env, coloured", [({}, True), ({"NO_COLOR": "1"}, False)])
def test_colour_is_for_terminals(baton, env, coloured):
    ours, theirs = pty.openpty()
    baton("run", "no-such-program", stderr=theirs, env={"TERM": "xterm", **env})
    assert (b"\033[" in os.read(ours, 1000)) == coloured
