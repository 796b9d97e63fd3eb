"""A host that lacks something gets one sentence with the remedy, and status 125."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from baton_host import needs

GCC, GXX = (needs.all_needs()[name].proofs[0] for name in ("gcc", "g++"))
on_x86 = pytest.mark.skipif(needs.IS_CROSS, reason="another host has other packages")


class Host:
    """This machine's commands, as links that a test may remove or replace."""

    def __init__(self, folder):
        self.bin = folder / "bin"
        self.bin.mkdir()
        for place in map(Path, os.get_exec_path()):
            for command in place.glob("*") if os.access(place, os.R_OK) else ():
                if not (self.bin / command.name).is_symlink():
                    (self.bin / command.name).symlink_to(command)
        self.remove("apt-get", "apt-cache", "sudo")
        self.env = {"PATH": str(self.bin), "XDG_CACHE_HOME": str(folder / "cache")}

    def remove(self, *names):
        for name in names:
            (self.bin / name).unlink(missing_ok=True)

    def replace(self, name, script):
        self.remove(name)
        (self.bin / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.bin / name).chmod(0o755)

    def packages(self, *jobs):
        script = Path(__file__).parents[2] / "tools/packages.sh"
        done = subprocess.run([script, *jobs], env=self.env, cwd=self.bin.parent,
                              capture_output=True, text=True, timeout=60)
        return done.returncode, done.stderr


@pytest.fixture
def host(tmp_path):
    return Host(tmp_path)


def test_packages_installs_only_what_is_missing_and_says_so(host, tmp_path):
    host.replace("id", "echo 1000")
    host.replace("sudo", 'echo sudo >> log; exec "$@"')
    host.replace("apt-get", f"""echo "apt-get $*" >> log
        [ "$1" != install ] || ln -s {shutil.which("nasm")} bin/nasm""")
    assert host.packages("run") == (0, "") and not (tmp_path / "log").exists()
    host.remove("nasm")
    assert host.packages("run", "run") == (
        0, "Installing missing packages with sudo apt-get: nasm\n")
    assert re.search(r"sudo\napt-get install (-\S+ )+nasm\n$", (tmp_path / "log").read_text())


def test_without_apt_it_names_the_packages(host):
    host.remove("nasm", "qemu-system-x86_64")
    assert host.packages("run") == (125, (
        "baton: this machine lacks qemu-system-x86_64, nasm; as root, run apt install "
        "qemu-system-x86 nasm, or dnf install qemu-system-x86-core nasm, or pacman -S "
        "qemu-system-x86 nasm\n"))


def test_only_the_check_of_formatting_needs_one_version(host):
    host.remove("clang-format-19")
    for name in ("clang-tidy", "shellcheck"):
        host.replace(name, "")
    said = host.packages("lint")[1]
    assert "clang" not in said.replace("going on without clang-format-19", "")
    assert "clang-format-19" in host.packages("--all", "lint")[1]


def test_any_clang_will_do(host):
    host.remove(*(path.name for path in host.bin.glob("clang++*")))
    host.replace("clang++-23", "")
    assert host.packages("test")[0] == 0


@on_x86
@pytest.mark.parametrize("library, source, apt, dnf, pacman", [
    ("libc.a", "a.c", "libc6-dev", "glibc-static", "glibc"),
    ("libstdc++.a", "a.cpp", "g++", "libstdc++-static", "gcc")])
def test_a_static_library_that_is_a_package_of_its_own(baton, write, host, library, source, apt,
                                                       dnf, pacman):
    for driver in (GCC, GXX):  # they answer as Fedora's do
        host.replace(driver, f"""case "$*" in
            -print-file-name={library}) echo {library} ;;
            -static*) echo '/usr/bin/ld: cannot find -l{library[3:-2]}' >&2; exit 1 ;;
            *) exec {shutil.which(driver)} "$@" ;;
            esac""")
    remedy = f"as root, run apt install {apt}, or dnf install {dnf}, or pacman -S {pacman}\n"
    assert host.packages("run") == (125, f"baton: this machine lacks {library}; {remedy}")
    done = baton("run", write(source, "int main() {}"), env=host.env)
    assert (done.status, done.stderr) == (125, f"baton: {library} is missing; {remedy}")
    done = baton("doctor", env=host.env)
    assert done.status == 125 and remedy in done.stdout


@pytest.mark.parametrize("name, words", [
    ("qemu-system-x86_64", "run a.c"), ("gcc", "run a.c"), ("as", "check a.c"),
    ("addr2line", "run a.c"), ("objcopy", "check a.c"), ("gdb", "debug a.c")])
def test_a_missing_tool(baton, write, host, name, words):
    write("a.c", "int main(void) { return *(volatile int*)0; }")
    need = needs.all_needs()[name]
    host.remove(*need.proofs)
    done = baton(*words.split(), env=host.env)
    assert (done.status, done.stderr) == (125, f"baton: {name} is missing; {need.remedy}\n")


def test_a_compiler_that_is_too_old(baton, write, host):
    host.replace(GCC, f'[ "$1" = -dumpversion ] && echo 9 || exec {shutil.which(GCC)} "$@"')
    done = baton("run", write("a.c", "int main(void) {}"), env=host.env)
    for status, said in [host.packages("run"), (done.status, done.stderr)]:
        assert status == 125
        assert re.fullmatch(r"baton: \S*gcc is version 9; install gcc 11 or later.*\n", said)


def test_a_system_that_is_not_linux(host):
    host.replace("uname", "echo Darwin")
    status, said = host.packages("run")
    assert status == 125 and re.fullmatch("baton: Darwin is not supported; .*Containerfile\n", said)


GUEST_TOOLS = "gcc g++ cc c++ as ld ar nm objcopy objdump readelf addr2line c++filt strip".split()


def test_on_arm_make_builds_the_guest_with_cross_tools_and_the_rest_natively(root, host):
    host.replace("uname", "echo aarch64")
    plan = subprocess.run(["make", "-n", "BUILD=nowhere", "all", "nowhere/unit/kernel-tests"],
                          cwd=root, env=host.env, text=True, stdout=subprocess.PIPE, check=True,
                          timeout=120).stdout
    native, cross = set(), set()
    for line in plan.replace("\\\n", " ").splitlines():
        for prefix, name in re.findall(r"(?:^|[ (])(x86_64-linux-gnu-)?([-+\w]+)(?= )", line):
            if name in GUEST_TOOLS:
                (cross if prefix else native).add(line)
    assert len(cross) > 100 and len(native) > 10
    assert [line for line in native if not re.search("nowhere/(unit|.*solve)", line)] == []
    assert [line for line in cross if re.search("nowhere/(unit|.*solve)", line)] == []


def test_on_arm_baton_uses_no_tool_without_the_prefix(baton, write, host, tmp_path):
    if not shutil.which("x86_64-linux-gnu-g++"):
        pytest.skip("only Debian and Ubuntu give their tools these names too")
    host.replace("gdb-multiarch", f'exec {needs.tool("gdb")} "$@"')
    for name in {*GUEST_TOOLS, "gdb"} - {"as", "ld"}:  # the compiler itself runs these two
        host.replace(name, f"echo {name} >> {tmp_path}/used; exit 1")
    env = {**host.env, "BATON_CROSS": "1"}
    assert baton("run", "philosophers/naive", "--trace", "t.html", env=env).verdict == "deadlock"
    source = write("a.c", "int main(void) { return *(volatile int*)0; }")
    assert baton("check", source, env=env).verdict == "crash"
    assert "kernel_main(" in baton("debug", source, "--gdb", "-nx", "-batch", "-ex",
                                   "list kernel_main", env=env).stdout
    assert not (tmp_path / "used").exists()
