"""Lets the checker see a program's calls into the C and C++ libraries, which are not instrumented.

Each function that the program calls is renamed, by what it may do:

- one that user/check/hooks/library.cpp has a version of goes there;
- one that uses the library's shared state, or prints, first passes a scheduling point;
- one that changes nothing, or that the runtime replaces, is left alone;
- any other sets a flag, so that a loop which calls it is never taken for a spin loop.
"""

import re
import subprocess
from pathlib import Path

from ..errors import BatonError
from ..installation import built, tool

SHARED = re.compile(
    r"(__isoc\d\d_)?v?f?scanf|f?getc|getchar|f?gets|getline|getdelim|fread|ungetc|read|feof|"
    r"s?rand(om)?|[dlms]rand48|strtok|getopt(_long)?|(set|put)env|localtime|gmtime|ctime|asctime|"
    r"_ZNSi.*|_ZStrs.*|_ZSt7getline.*")
PRINTS = re.compile(r"v?[fd]?printf|f?puts|f?putc(har)?|fwrite|fflush|perror|write|"
                    r"_ZNSo.*|_ZStls.*|_ZSt(4endl|5flush|16__ostream_insert).*")
HARMLESS = re.compile(
    r"(baton|__tsan|__sanitizer|__ctype)_.*|__errno_location|__stack_chk_fail|_Unwind_Resume|"
    r"pthread_(self|equal|getspecific)|thrd_current|l?l?abs|is[a-z]+|to(low|upp)er|"
    r"(sqrt|pow|exp|log|sin|cos|fabs|floor|ceil|fmod)f?|"
    r"_ZNSt18condition_variable(4wait|10notify).*|_ZNSt6thread4joinEv|"
    r"_ZNSt28__atomic_futex_unsigned_base.*|_ZNSt6chrono.*3nowEv")
# They fail on Baton, and a program that carries on without them is not the one that was meant.
LACKED = ("fork", "fopen", "open", "pipe", "popen", "system", "socket", "shmget", "shm_open",
          "semget", "msgget", "mq_open")


def lacked_calls(executable: Path) -> list[str]:
    image = executable.read_bytes()
    return [name for name in LACKED if f"baton_stub_{name}\0".encode() in image]


def prepare_objects(objects: list[Path], scratch: Path) -> list[Path]:
    """Copies of the objects with their calls renamed, and one more with the stubs."""
    runtime, flags = built("lib/check.o", "lib/check.flags")
    checked = {name.removeprefix("baton_checked_") for name in _defined_in(str(runtime))
               if name.startswith("baton_checked_")}
    wrapped = set(re.findall(r"--wrap=(\S+)", flags.read_text()))
    names = list(map(str, objects))
    called = set(re.findall(r"R_X86_64_PLT32 +[0-9a-f]+ +([A-Za-z_][\w$]*) ",
                            _output("readelf", "-rW", *names))) - _defined_in(*names)

    renamed = {name: f"baton_checked_{name}" for name in called & checked}
    stubs = ['.section .note.GNU-stack, "", @progbits', ".text"]
    # The hooks refer to the C++ library weakly, which would not bring its functions in.
    stubs += [f".globl {name}" for name in sorted(renamed)]
    for name in sorted(called - checked):
        if first_instructions := _stub_for(name, name in wrapped):
            renamed[name] = f"baton_stub_{name}"
            stubs += [f".globl {renamed[name]}", f"{renamed[name]}:", *first_instructions,
                      f"jmp {name}"]

    (scratch / "renames").write_text("".join(f"{old} {new}\n" for old, new in renamed.items()))
    (scratch / "stubs.s").write_text("\n".join(stubs) + "\n")
    _output("as", str(scratch / "stubs.s"), "-o", str(scratch / "stubs.o"))
    copies = [scratch / f"{index}.user.o" for index in range(len(objects))]
    for original, copy in zip(names, copies):
        _output("objcopy", f"--redefine-syms={scratch / 'renames'}", original, str(copy))
    return [*copies, scratch / "stubs.o"]


def _defined_in(*objects: str) -> set[str]:
    return set(re.findall(r"(?m) (?:DEFAULT|HIDDEN|PROTECTED) +(?:\d+|COM|ABS) (\S+)$",
                          _output("readelf", "-sW", *objects)))


def _stub_for(name: str, is_wrapped: bool) -> list[str]:
    effect = "movb $1, baton_hidden_effect"
    if SHARED.fullmatch(name):
        return ["call baton_before_shared_call", effect]
    if PRINTS.fullmatch(name):
        return ["call baton_before_output_call"]
    return [] if is_wrapped or HARMLESS.fullmatch(name) else [effect]


def _output(name: str, *arguments: str) -> str:
    done = subprocess.run([tool(name), *arguments], capture_output=True, text=True,
                          errors="replace", env={"LC_ALL": "C"})
    if done.returncode != 0:
        raise BatonError(f"{name} could not prepare the program for checking",
                         done.stderr.splitlines())
    return done.stdout
