"""An installed Baton works from any folder after its checkout is gone, and never runs make."""

import os
import re
import shutil
import subprocess

import pytest

from baton_host.needs import all_needs

HANGS = """
    #include <baton/section.h>
    #include <pthread.h>
    pthread_mutex_t lock;
    int main(void) { pthread_mutex_lock(&lock); pthread_mutex_lock(&lock); }
"""


def output_of(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, timeout=1200,
                          **options).stdout


@pytest.fixture(scope="module")
def installed(root, tmp_path_factory):
    """Installs both ways from a copy of the checkout, and then deletes the copy."""
    top = tmp_path_factory.mktemp("install")
    copy = top / "checkout"
    shutil.copytree(root, copy, symlinks=True, ignore=shutil.ignore_patterns(
        ".git", "test-cache", "mypy", "__pycache__", "deb", "*.deb", "*.iso", "unit", "bench",
        "clang-O2", "gcc-O0"))  # test_toolchains.py may be building in these two
    environment = {name: value for name, value in os.environ.items() if "MAKE" not in name}
    output_of("make", "-s", "-j2", "install", "deb", f"PREFIX={top}/my, prefix", cwd=copy,
              env=environment)
    package, = copy.glob("build/baton_*.deb")
    package.rename(top / "baton.deb")
    output_of("dpkg-deb", "--extract", top / "baton.deb", top / "root")
    shutil.rmtree(copy)
    (top / "bin").mkdir()
    (top / "bin/make").symlink_to("/bin/false")
    return top


@pytest.fixture(params=["my, prefix", "root/usr"])
def prefix(installed, request):
    return installed / request.param


@pytest.fixture
def run(baton, installed, prefix):
    env = {"XDG_CACHE_HOME": str(installed / "cache"),
           "PATH": f"{installed}/bin:{os.environ['PATH']}"}
    return lambda *words, **options: baton(*words, command=prefix / "bin/baton", env=env, **options)


def test_it_runs_the_catalogue_and_users_files(run, write):
    assert len(run("run", "philosophers/naive").waits) == 5
    assert run("run", write("mine.c", HANGS)).waits == {"main": "lock"}
    assert run("check", "mine.c").waits == {"main": "lock"}


def test_the_shell_boots(run):
    done = run("shell", input="ls\npoweroff\n")
    assert done.status == 0 and "philosophers" in done.stdout


def test_gdb_finds_the_kernels_source(run, write):
    done = run("debug", write("mine.c", HANGS), "--gdb", "-nx", "-batch", "-ex", "list kernel_main")
    assert "kernel_main(" in done.stdout, done.stdout + done.stderr


@pytest.mark.parametrize("line, expected", [
    ("do", "doctor"), ("run philosophers/nai", "philosophers/naive"), ("run min", "mine.c"),
    ("run x.c --on-d", "--on-deadlock"), ("run x.c --on-deadlock ro", "rollback"),
])
def test_completion(prefix, write, tmp_path, line, expected):
    write("mine.c", "")
    write("mine.txt", "")
    script = f"""source "$1/share/bash-completion/completions/baton"
        COMP_WORDS=(baton {line}); COMP_CWORD={len(line.split())}
        _baton "$1/bin/baton" "${{COMP_WORDS[-1]}}" "${{COMP_WORDS[-2]}}"; echo "${{COMPREPLY[@]}}"
    """
    assert output_of("bash", "-c", script, "bash", prefix, cwd=tmp_path).split() == [expected]


def test_the_package_names_what_it_needs(installed):
    depends = output_of("dpkg-deb", "--field", installed / "baton.deb", "Depends")
    names = {"python3", "qemu-system-x86_64", "gcc", "g++", "objcopy"}
    assert {all_needs()[name].packages[0] for name in names} <= set(re.split("[, ]+", depends))
    assert (installed / "root/usr/share/man/man1/baton.1.gz").is_file()
    assert (installed / "my, prefix/share/man/man1/baton.1").is_file()
