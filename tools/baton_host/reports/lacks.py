"""What Baton lacks, and which of it a program can do without. docs/commands.md has the rules."""

import re
import struct
from typing import NamedTuple

from ..symbols.debug_info import DebugInfo
from ..symbols.place import at
from ..symbols.stack import Stack
from .finding import Finding, ThreadReport
from .ignored_result import is_result_ignored
from .phrases import listed
from .snapshot import Snapshot
from .who_waits import Scene

# By Linux's call numbers. These only name things: the kernel says which calls it lacks.
FEATURES = {
    "programs other than those of --program": (59,),
    "exec under check": (322,),
    "files outside --files": (80, 257),
    "posix_spawn and vfork": (56, 58, 435),
    "sockets": (*range(41, 56), 288),
    "symbolic links": (88, 266),
    "a way to rename a folder": (82,),
    "that kind of file control": (72, 73),
    "timers of CPU time under check": (38,),
    "POSIX timers under check or on a thread's CPU time": range(222, 227),
    "timers that are files": (283, 286, 287),
    "signals that are files": (282, 289),
    "epoll": (213, 232, 233, 281, 291),
    "a way to keep a thread off some CPUs": (203,),
    "nice values": (140, 141),
}
# Baton has these calls, but not what they asked for: how that is said, and what to do.
REFUSALS = {
    59: ("which found no such program", "Give each program that exec is to find, as in "
         "--program worker=worker.c. Linux's own, such as ls, are not there."),
    322: ("which baton check cannot follow", "baton run can run it."),
    **dict.fromkeys((80, 257), (
        "which asked for a path outside --files",
        "The program sees only the folder of --files, without links and names that start with "
        "a dot. Put the file there, and use a relative path.")),
}

# These look for a file, such as the time zone's, and work without it.
QUIET_FUNCTIONS = ("time", "tzset", "locale", "sysconf", "nprocs", "hardware_concurrency", "alloc",
                   "free", "operator new", "operator delete", "pthread_", "perror", "strerror",
                   "strsignal", "printf", "assert", "abort")

# The program learns of these only from their result, or from another call that Baton lacks.
DISPENSABLE_FUNCTIONS = re.compile(
    r"(sched_setaffinity|pthread_setaffinity_np|nice|setpriority|prctl|rename|sync|fopen)")
# The same, for a command given to `system`: it only works the terminal.
DISPENSABLE_COMMAND = re.compile(
    rb"(?i)\s*(/usr)?(/bin/)?(clear|cls|reset|pause|read|sleep|tput|stty|setterm|colou?r|title|"
    rb"mode|chcp|echo|printf|date|ls|pwd|ps)(\s[^;&|`$\n]*)?")
MAX_COMMAND_BYTES = 256
VFORK, OPENAT = 58, 257


class LackedCall(NamedTuple):
    name: str  # as the user wrote it
    feature: str
    caller: ThreadReport
    matters: bool  # its failure can change what the program does
    number: int

    def __str__(self) -> str:
        return self.name + at(self.caller.at)

    def note(self) -> str:
        return f"Baton lacks {self.feature}, so {self} fails"

    def gap(self) -> str:
        return f"Baton lacks {self.feature}, so the program was checked with {self} failing."


def lacked_call(snapshot: Snapshot, info: DebugInfo) -> LackedCall | None:
    """Nothing if the call is not the user's doing."""
    thread = next(iter(snapshot.threads.values()), None)
    if thread is None or thread.stack is None:
        return None
    caller = Scene(snapshot, info).report(thread)
    number = snapshot.opening.number("call")
    feature = next((name for name, calls in FEATURES.items() if number in calls), "")
    if number == VFORK:
        caller.inside = "vfork"  # it takes its caller's address off the stack, so it has no line
    elif not info.function_at(info.elf.address_of("main") or 0):
        caller.inside = ""  # without debug information, nothing tells whose call it is
    elif not caller.at:
        return None
    if (number == OPENAT or not feature) and any(part in caller.inside for part in QUIET_FUNCTIONS):
        return None
    name = caller.inside = _as_written(caller.inside, info) or "a call"
    if name in ("system", "popen"):
        feature = "a shell"
    is_dispensable = DISPENSABLE_FUNCTIONS.fullmatch(name) or (
        name == "system" and DISPENSABLE_COMMAND.fullmatch(_command(thread.stack, info)))
    is_harmless = is_dispensable and caller.at and is_result_ignored(name, caller.at)
    return LackedCall(name, feature or f"Linux call {number}", caller, not is_harmless, number)


def _as_written(function: str, info: DebugInfo) -> str:
    """`std::basic_ifstream::basic_ifstream` becomes `std::ifstream`."""
    if function.startswith("Z"):  # the checker's stub for a C++ function has its mangled name
        frames = info.frames_at(info.elf.address_of(f"_{function}") or 0)
        function = frames[-1].function if frames else function
    if function == "__open":  # the C library's own name for it, which the runtime wraps
        return "open"
    if function == "pthread_setaffinity":
        return "pthread_setaffinity_np"
    return re.sub(r"basic_(\w+)(::basic_\1)?", r"\1", function)


def _command(stack: Stack, info: DebugInfo) -> bytes:
    """What `system` was given, if that is a constant. Its frame has {"sh", "-c", command}."""
    constants = info.elf.section(".rodata")

    def text_at(address: int) -> bytes:
        start = address - constants.address
        return constants.data[start:start + MAX_COMMAND_BYTES].partition(b"\0")[0] * (start >= 0)

    words = struct.unpack_from(f"<{len(stack.data) // 8}Q", stack.data)
    texts = [text for text in map(text_at, words) if text != b"--"]
    return next((command for shell, option, command in zip(texts, texts[1:], texts[2:])
                 if (shell, option) == (b"sh", b"-c")), b"")


def unsupported(calls: list[LackedCall], failure: Finding) -> Finding | None:
    """What to say ahead of a failure, if one of the calls made until then may have caused it."""
    suspects = [call for call in calls if call.matters and not _follows_race(call, failure)]
    if not suspects:
        return None
    first, *later = suspects
    remarks = [f"Baton lacks {first.feature}, so the failure may be Baton's."]
    if later:
        remarks.append(f"Later, {listed([str(call) for call in later])} failed too.")
    reason, advice = REFUSALS.get(first.number, ("which Baton lacks", ""))
    return Finding("unsupported", f"the program failed after {first}, {reason}",
                   [first.caller], advice, remarks=remarks, backtrace_of=first.caller,
                   call=first.name)


def _follows_race(call: LackedCall, failure: Finding) -> bool:
    """A thread runs on from a racing access until its step ends, so its lines give the order."""
    return failure.kind == "race" and any(
        racer.id == call.caller.id and racer.at and place.line > racer.at.line
        and (place.path, place.function) == (racer.at.path, racer.at.function)
        for racer in failure.threads for place in call.caller.backtrace)
