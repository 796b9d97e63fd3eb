"""The kernel is the same kernel from clang, without optimization, and on another chipset."""

import os
import subprocess

import pytest

import test_kernel
from baton_host.installation import BUILD, ROOT
from baton_host.program.builder import build_files
from torture.driver import torture_once
from torture.guest import Run, build

TOOLCHAINS = {"clang-O2": ["CXX=$(shell tools/packages.sh --find clang++)", "OPTIMIZE=-O2"],
              "gcc-O0": ["CXX=g++", "OPTIMIZE=-O0"]}


@pytest.fixture(scope="module", params=TOOLCHAINS)
def kernel(request):
    """The test kernel, which also runs programs, and checks its own lock order as it does."""
    folder = os.path.relpath(BUILD / request.param, ROOT)
    os.makedirs(ROOT / folder, exist_ok=True)
    done = subprocess.run(
        ["flock", folder, "make", "-s", f"-j{len(os.sched_getaffinity(0))}", f"BUILD={folder}",
         *TOOLCHAINS[request.param], f"{folder}/test/kernel.elf"], cwd=ROOT, capture_output=True,
        text=True, timeout=1200, env={"PATH": os.environ["PATH"]})
    assert done.returncode == 0, done.stderr
    return ROOT / folder / "test/kernel.elf"


def classic(name):
    return build_files([str(ROOT / f"user/programs/{name}.cpp")], [])


def test_it_was_built_as_asked(kernel):
    is_clangs = b"clang version" in kernel.read_bytes()
    assert is_clangs == ("clang" in kernel.parts[-3])
    assert is_clangs or b" -O0 " in kernel.read_bytes()


def test_the_kernels_own_tests_pass(kernel):
    for name, *counts in test_kernel.declared("KERNEL_TEST"):
        run = test_kernel.Run(kernel, name, 2 if "2" in counts or not counts else counts[0])
        assert not run.panic, run.panic + run.backtrace()
        assert [record.text("test") for record in run.records("passed")] == [name]


@pytest.mark.parametrize("name, status, findings", [
    ("producer-consumer/condvars", 0, []), ("readers-writers/rwlock", 0, []),
    ("philosophers/states", 0, []), ("philosophers/naive", 66, [("deadlock", "")])])
def test_the_classics_run(kernel, name, status, findings):
    run = Run(classic(name), kernel=kernel)
    run.require_clean_end(status)
    assert run.findings == findings


@pytest.mark.parametrize("seed, reports", [(0, 0), (1, 1), (5, 4), (17, 4)])
def test_it_stands_a_little_torture(kernel, seed, reports):
    counts = torture_once(build("torture.cpp", "mix.cpp"), seed, 5000, kernel)
    assert counts["reports"] == reports


@pytest.mark.parametrize("machine", ["pc", "q35"])
def test_both_chipsets_give_every_cpu_and_carry_input(baton, write, machine):
    program = write("cpus.c", r"""
        #include <stdio.h>
        #include <unistd.h>
        int main(void) {
            usleep(1000);
            printf("%c %ld\n", getchar(), sysconf(_SC_NPROCESSORS_ONLN));
        }""")
    done = baton("run", program, "--cpus", 4, input="x",
                 env={"BATON_QEMU_ARGS": f"-machine {machine}"})
    assert (done.verdict, done.stdout) == ("ok", "x 4\n")
