"""The CPU that programs run on, in QEMU's words and in gcc's."""

import re
import subprocess

from ..needs import QEMU, tool

# x86-64-v2, and then v3. A QEMU before 7.2 has no AVX, and with check=off leaves it out quietly.
# Without xsaveopt, QEMU hangs when the kernel turns xsave on.
CPU = ("qemu64,check=off,+fsgsbase,+rdtscp,+cx16,+lahf-lm,+popcnt,+ssse3,+sse4.1,+sse4.2,"
       "+abm,+avx,+avx2,+bmi1,+bmi2,+f16c,+fma,+movbe,+xsave,+xsaveopt")
FIRST_WITH_AVX = (7, 2)


def cpu_level() -> str:
    """The most that a program may be compiled for, in gcc's words."""
    said = subprocess.run([tool(QEMU), "--version"], capture_output=True, text=True).stdout
    version = tuple(map(int, re.findall(r"\d+", said)[:2]))
    return "x86-64-v3" if version >= FIRST_WITH_AVX else "x86-64-v2"
