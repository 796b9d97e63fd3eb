"""Crashes, failed assertions and misuse: one thread did one thing, at one line."""

import re
import signal

from ..errors import BatonError
from ..program.guest_cpu import cpu_level
from ..symbols.place import at
from .finding import Finding
from .phrases import listed
from .snapshot import Thread
from .who_waits import Scene

NULL_PAGE_BYTES = 4096
BAD_POINTER = "Check the pointer and the index there, and that the memory has not been freed."
NULL_POINTER = "Check where that pointer should have been set."

# For each cause: what the thread did, and the advice.
CRASHES = {
    "read": ("read memory that is not the program's", BAD_POINTER),
    "write": ("wrote to memory that is read-only or not the program's", BAD_POINTER),
    "execute": ("jumped to something that is not code",
                "Check function pointers, and writes past the end of a local array."),
    "null-read": ("read through a null pointer", NULL_POINTER),
    "null-write": ("wrote through a null pointer", NULL_POINTER),
    "null-execute": ("called a null function pointer", NULL_POINTER),
    "stack-overflow": ("overflowed its stack",
                       "Look for recursion that never ends, or for a very large local array."),
    "divide": ("divided by zero", "Test the divisor first; the lowest int over -1 fails too."),
    "illegal-instruction": ("ran an illegal instruction",
                            "Look for a function that ends without returning its value."),
    "protection": ("used a wild pointer or a privileged instruction",
                   "Check for a pointer that was never set; only the kernel may use cli or hlt."),
    "floating-point": ("raised a floating-point exception", "Check the operands on that line."),
    "trap": ("hit a breakpoint instruction", "Remove it, or run the program with baton debug."),
    "out-of-memory": ("ran out of memory", "Free what is no longer needed, or raise --ram."),
    "signal": ("was ended by {signal}", "Baton runs no signal handlers, so a signal is fatal."),
}
MISUSES = {
    "unlock-not-owner": ("unlocked {it}, which {holder} holds",
                         "Only the thread that locked it may unlock it; "
                         "to let one thread release another, use a semaphore."),
    "unlock-not-locked": ("unlocked {it}, which was not locked",
                          "Look for a second unlock, or for a path that skips the lock."),
    "wait-without-mutex": ("waited on {it} without holding {mutex}",
                           "Lock the mutex before the wait, which releases it and takes it again."),
    "two-mutexes": ("waited on {it} with a different mutex from the other waiters'",
                    "Use one mutex for all waits on a condition variable."),
    "destroy-in-use": ("destroyed {it} while it was in use",
                       "Unlock it, and join the threads that use it, before destroying it."),
    "init-in-use": ("initialized {it} again while it was in use",
                    "Initialize it once, before creating the threads that use it."),
    "use-after-destroy": ("used {it} after it was destroyed",
                          "Join the threads that use it before destroying it."),
    "not-initialized": ("used {it}, which was never initialized",
                        "Call its init function first, before creating the threads that use it."),
    "bad-join": ("joined a thread that cannot be joined",
                 "Join each thread once, and only if it was created and not detached."),
    "release-not-held": ("released more of {it} than it holds",
                         "Release only what this same thread has taken."),
    "beyond-claim": ("requested more of {it} than it claimed",
                     "Claim the most that the thread will ever hold, before its first request."),
    "beyond-total": ("asked for more of {it} than exists",
                     "No claim or request can be larger than the pool."),
    "out-of-rank": ("took {it} out of rank",
                    "Take ranked locks in rising order, or release the higher one first."),
    "section-not-entered": ("left {it} without having entered it",
                            "Pair each leave with an enter in the same thread."),
}

# Intel SDM volume 2, chapter 2: the VEX, EVEX and REX2 prefixes, the escapes to the three-byte
# opcodes, and the groups that have rdrand and clwb.
NEWER_INSTRUCTION = re.compile(
    rb"[\x64\x66\x67\xf2\xf3]*(?:[\x62\xc4\xc5\xd5]|[\x40-\x4f]?\x0f[\x38\x3a\xae\xc7])")

# What the C and C++ libraries print before they abort.
ASSERT_LINE = re.compile(r"Assertion [`'](.*)' failed\.\n\Z")
UNCAUGHT = re.compile(r"terminate called after throwing an instance of '(.*)'\n"
                      r"(?: +what\(\): +((?s:.*?))\n)?\Z")
TERMINATED = re.compile(r"terminate called without an active exception\n\Z")
HEAP_DAMAGE = re.compile(r"(?m)^((?:free|malloc|realloc|munmap_chunk)\(\): .*|double free.*|"
                         r"corrupted .*|\*\*\* .* \*\*\*.*)\n\Z")


def _finding(scene: Scene, message: str, advice: str, cause: str,
             others: list[Thread] | None = None) -> Finding:
    culprit = _culprit(scene)
    threads = [culprit] if culprit else []
    reports = [scene.report(thread) for thread in dict.fromkeys(threads + (others or []))]
    return Finding(scene.snapshot.kind, message, reports, advice, cause,
                   backtrace_of=reports[0] if culprit else None)


def _without_callee(finding: Finding) -> Finding:
    """For a call that the compiler wrote, whose name would mean nothing to the user."""
    if finding.backtrace_of:
        finding.backtrace_of.inside = ""
    return finding


def _culprit(scene: Scene) -> Thread | None:
    return scene.snapshot.threads.get(scene.snapshot.opening.number("thread"))


def _who_and_where(scene: Scene) -> tuple[str, str]:
    culprit = _culprit(scene)
    if culprit is None:
        return "a thread", ""
    return scene.thread_name(culprit.id), at(scene.place(culprit))


def _refuse_newer_instruction(scene: Scene, culprit: Thread) -> None:
    """An instruction that the compiler was told to use is no bug in the program."""
    address = culprit.stack.registers["rip"] if culprit.stack else 0
    if NEWER_INSTRUCTION.match(scene.info.elf.code_at(address)):
        raise BatonError(f"the program uses an instruction{at(scene.place(culprit))} that the "
                         f"guest's CPU lacks; compile it for -march={cpu_level()} or less")


def explain_crash(scene: Scene) -> Finding:
    cause, address = scene.snapshot.cause, scene.snapshot.opening.number("address")
    culprit = _culprit(scene)
    # Under baton check, a hook reads each address just before the program uses it.
    hook = re.match(r"tsan_(\w+)|sanitizer_", scene.trace(culprit).inside if culprit else "")
    if hook and cause == "read" and re.search("write|store", hook[0]):
        cause = "write"
    if cause == "illegal-instruction" and culprit:
        _refuse_newer_instruction(scene, culprit)
    null = f"null-{cause}"
    is_null = address < NULL_PAGE_BYTES and null in CRASHES
    deed, advice = CRASHES.get(null if is_null else cause, ("crashed", ""))
    known = {int(number): number.name for number in signal.Signals}
    who, where = _who_and_where(scene)
    deed = deed.replace("{signal}", known.get(address, f"signal {address}"))
    finding = _finding(scene, f"{who} {deed}{where}", advice, cause)
    return _without_callee(finding) if hook else finding


def explain_misuse(scene: Scene) -> Finding:
    cause, subject = scene.snapshot.cause, scene.subject()
    deed, advice = MISUSES.get(cause, ("misused {it}", ""))
    holders = [thread for thread, _ in scene.holders.get(subject, [])]
    waiters = [thread for thread, _ in scene.waiters.get(subject, [])]
    who, where = _who_and_where(scene)
    mutex = scene.info.object_name(scene.snapshot.opening.number("address")) or "its mutex"
    deed = deed.format(it=scene.name(subject), mutex=mutex,
                       holder=listed(scene.names_of(holders)) or "another thread")
    comma = "," if where and ", which" in deed else ""
    finding = _finding(scene, f"{who} {deed}{comma}{where}", advice, cause, holders + waiters)
    finding.object = None if cause == "bad-join" else scene.name(subject)
    return finding


def explain_assertion(scene: Scene, stderr_tail: str) -> Finding:
    if scene.snapshot.cause == "section-overlap":
        return _explain_overlap(scene)
    who, where = _who_and_where(scene)
    if match := ASSERT_LINE.search(stderr_tail):
        return _without_callee(_finding(
            scene, f"{match[1]} failed{where}",
            "If it fails only on some runs, look for shared data that is used without its lock; "
            "baton check can find the schedule.", "assert"))
    if match := UNCAUGHT.search(stderr_tail):
        what = f" ({match[2]})" if match[2] else ""
        finding = _finding(scene, f"nothing caught the {match[1]}{what} that {who} threw{where}",
                           "Catch it in the thread that throws it.", "exception")
        is_own_throw = finding.backtrace_of and finding.backtrace_of.inside == "cxa_throw"
        return _without_callee(finding) if is_own_throw else finding
    if TERMINATED.search(stderr_tail):
        return _finding(scene, f"{who} called std::terminate{where}",
                        "Join or detach every std::thread before it goes out of scope.",
                        "terminate")
    if match := HEAP_DAMAGE.search(stderr_tail):
        return _finding(scene, f"the C library stopped {who}{where}: {match[1]}",
                        "Look for memory that is freed twice, or written past its end.", "memory")
    return _finding(scene, f"{who} called abort{where}",
                    "What the program printed last may say why.", "abort")


def _explain_overlap(scene: Scene) -> Finding:
    who, where = _who_and_where(scene)
    inside = scene.snapshot.threads.get(scene.snapshot.opening.number("address"))
    subject = scene.subject()
    section = scene.info.object_name(subject.key) or "a critical section"
    other = scene.thread_name(inside.id) if inside else "another thread"
    finding = _finding(scene, f"{who} entered {section}{where} while {other} was inside",
                       "The code before the section must let in only one thread at a time.",
                       "section-overlap", [inside] if inside else [])
    finding.object = section
    return _without_callee(finding)
