"""Crashes, failed assertions and misuse: one thread did one thing, at one line."""

import re

from ..errors import BatonError
from ..program.guest_cpu import cpu_level
from ..symbols.place import at
from .finding import Finding
from .phrases import listed, signal_name
from .snapshot import Thread
from .who_waits import Scene
from .wording import CRASHES, MISUSES

NULL_PAGE_BYTES = 4096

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
    hook = re.match(r"(baton_v1_)?(tsan|sanitizer)_\w+|baton_(read|write|update)$",
                    scene.trace(culprit).inside if culprit else "")
    if hook and cause == "read" and re.search("write|store", hook[0]):
        cause = "write"
    if cause == "illegal-instruction" and culprit:
        _refuse_newer_instruction(scene, culprit)
    null = f"null-{cause}"
    is_null = address < NULL_PAGE_BYTES and null in CRASHES
    deed, advice = CRASHES.get(null if is_null else cause, ("crashed", ""))
    if cause == "signal":
        deed, advice = CRASHES.get(f"signal/{signal_name(address)}", (deed, advice))
    who, where = _who_and_where(scene)
    deed = deed.replace("{signal}", signal_name(address))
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
