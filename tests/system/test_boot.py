"""Booting on machines that differ from the usual one, and what is said when a boot fails."""

import re

import pytest

COUNTS = r"""
    #include <stdio.h>
    int main(void) { for (int i = 0; i < LINES; ++i) printf("%09d\n", i); }
"""


def counted(lines):
    return "".join(f"{i:09}\n" for i in range(lines))


def with_qemu(arguments):
    return {"BATON_QEMU_ARGS": arguments}


@pytest.mark.parametrize("arguments", [
    "-global virtio-serial-pci.disable-legacy=on",  # only the modern interface
    "-global virtio-serial-device.event_idx=off",
    "-cpu qemu64",  # no xsave, and no fsgsbase
    "-cpu max",
    "-machine pc,pit=off",
    "-m 5G",  # a memory map with a part above 4 GiB
    "-smp 2,maxcpus=6",  # ACPI lists CPUs that aren't there
    "-smp 6,sockets=2,cores=3",  # their APIC ids have gaps
])
def test_another_machine_runs_the_program(baton, write, arguments):
    done = baton("run", write("counts.c", COUNTS), "--cflags=-DLINES=500", env=with_qemu(arguments))
    assert (done.status, done.stdout, done.stderr) == (0, counted(500), "")


def test_output_is_whole_when_its_reader_is_slower_than_a_dead_device(start_baton, write):
    reader = start_baton("-c", 'head -c 10; sleep 3; cat', command="/bin/sh")
    start_baton("run", write("counts.c", COUNTS), "--cflags=-DLINES=50000", "--timeout", 150,
                stdout=reader.stdin)
    assert reader.communicate(timeout=180)[0].decode() == counted(50000)


@pytest.mark.parametrize("arguments, stage, cause", [
    ("-S", "being loaded", r"nothing more came for \d+ seconds"),
    ("-cpu qemu32", "being loaded", "not an x86-64"),
    ("-machine pc,acpi=off", "reading the ACPI tables", "ACPI"),
    ("-device nonesuch", "being loaded", "QEMU stopped: .*nonesuch"),
])
def test_a_failed_boot_says_how_far_it_got(baton, write, arguments, stage, cause):
    done = baton("run", write("a.c", "int main(void) {}"), env=with_qemu(arguments))
    assert (done.verdict, done.status) == ("error", 125)
    assert re.match(f"baton: the kernel did not start; it got as far as {stage}: .*{cause}",
                    done.stderr)


@pytest.mark.parametrize("command", ["doctor", "shell", "check philosophers"])
def test_every_command_reports_it_and_none_advises_the_doctor(baton, command):
    done = baton(*command.split(), env=with_qemu("-device nonesuch"))
    said = done.stdout + done.stderr
    assert done.status == 125 and "the kernel did not start" in said and "doctor" not in said
