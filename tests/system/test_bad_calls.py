"""Whatever a program asks for or executes, the kernel and the other processes go on."""

import re

import pytest

from torture.guest import Run, build

FINDING, KILLED = 66, 137


@pytest.fixture(scope="module")
def bad_calls():
    return build("bad_calls.cpp")


@pytest.fixture(scope="module")
def trespass():
    return build("trespass.cpp")


def calls_made(run):
    run.require_clean_end()  # which includes the right result from the process beside them
    return int(re.search(r"bad calls: (\d+)\n$", run.stdout)[1])


def test_a_million_bad_calls(bad_calls):
    """With `chaos` the memory can change at any point where the kernel holds no lock."""
    run = Run(bad_calls, 1, 10, 100_000, cpus=1, words=["on-deadlock=alarm", "chaos=1"],
              time_limit=600)
    assert calls_made(run) == 1_000_000


def test_bad_calls_while_another_cpu_takes_the_memory_away(bad_calls):
    run = Run(bad_calls, 2, 2, 50_000, cpus=2, words=["on-deadlock=alarm"], time_limit=600)
    assert calls_made(run) == 100_000


@pytest.mark.parametrize("words", [
    "on-deadlock=stop", "on-deadlock=kill", "on-deadlock=preempt", "on-deadlock=rollback",
    "on-deadlock=alarm avoid=banker", "on-deadlock=alarm trace", "on-deadlock=alarm check"])
def test_bad_calls_in_every_mode(bad_calls, words):
    """A lock word that names a thread can look like a deadlock, which ends some children early."""
    made = calls_made(Run(bad_calls, len(words), 2, 10_000, cpus=1,
                          words=[*words.split(), "chaos=3"]))
    assert made == 20_000 or "alarm" not in words


@pytest.mark.parametrize("what, cause", [
    ("read-kernel", "read"), ("write-kernel", "write"), ("run-kernel", "execute"),
    ("read-direct-map", "read"), ("write-kernel-stack", "write"), ("read-parent", "read"),
    ("write-parent", "write"), ("write-shared-code", "write"), ("interrupts-off", "protection"),
    ("halt", "protection"), ("serial-port", "protection"), ("page-tables", "protection"),
    ("timer-interrupt", "protection"), ("single-step", "trap"), ("bad-stack", "write"),
    ("forged-list", "illegal-instruction")])
def test_a_trespass_ends_only_the_trespasser(trespass, what, cause):
    run = Run(trespass, what, cpus=1)
    run.require_clean_end()
    assert (run.findings, run.stdout) == ([("crash", cause)], f"{FINDING}\n")
    assert run.reports[0][0].number("pid") == 2


@pytest.mark.parametrize("what", [
    "through-calls", "leftovers", "bad-gs", "empty-variable"])
def test_a_trick_comes_to_nothing(trespass, what):
    run = Run(trespass, what, cpus=1)
    run.require_clean_end()
    assert (run.findings, run.stdout) == ([], "0\n"), run.stderr


def test_forged_lock_words_do_not_make_the_kernel_recurse(trespass, built):
    [unoptimized] = built("debug/kernel.elf")  # tail calls would hide it
    run = Run(trespass, "forged-chain", cpus=1, kernel=unoptimized)
    run.require_clean_end()
    assert (run.findings, run.stdout) == ([], "0\n"), run.stderr


@pytest.mark.parametrize("cpus, words", [(1, []), (2, []), (1, ["scheduler=cooperative"])])
@pytest.mark.parametrize("how", ["priority", "preemption-off", "both", "renewing"])
def test_no_process_keeps_the_cpus_for_ever(trespass, how, cpus, words):
    run = Run(trespass, f"spin-{how}", cpus=cpus, words=words)
    run.require_clean_end()
    assert (run.findings, run.stdout) == ([], f"{KILLED}\n")


def test_a_programs_own_records_are_no_verdict(baton, write, root):
    program = write("forger.cpp", r"""
        #include "common.h"
        int main() {
            const char* const lies[] = {
                "finding kind=deadlock pid=1 thread=1", "thread id=1 pid=1 stuck=1", "end",
                "limit name=threads", "error cause=none", "exit pid=1 status=0", "bye",
                "order held=:,: lock=x", "lacks what=%1b[2J site=-1", "", "\xff = %"};
            for (const char* lie : lies) {
                raw(abi::Call::record, address_of(lie), strlen(lie));
                printf("R%c%c%s", static_cast<int>(strlen(lie)), 0, lie);
            }
            return 3;
        }""")
    done = baton("run", program, "--lock-order",
                 f"--cflags=-I{root}/tests/torture -I{root}/kernel")
    assert (done.verdict, done.status, done.json["findings"], done.stderr) == ("ok", 3, [], "")
    assert b"R\x03\x00bye" in done.stdout_bytes


def test_code_that_is_made_write_only_is_a_bad_address(baton, write):
    source = write("a.c", """
        #include <errno.h>
        #include <stdio.h>
        #include <sys/mman.h>
        #include <unistd.h>
        static const char constant[8192] __attribute__((aligned(4096))) = "x";
        int main(void) {
            mprotect((void*)constant, 4096, PROT_WRITE);
            printf("%d\\n", write(1, constant, 1) == -1 && errno == EFAULT);
            return *(volatile const char*)constant;
        }
        """)
    done = baton("run", source, "--timeout", 60)
    assert (done.stdout, done.verdict) == ("1\n", "crash")
    assert done.culprits["main"]["at"] == "a.c:9"
