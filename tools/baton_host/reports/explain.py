"""From what the kernel saw to what the user is told."""

from collections.abc import Collection

from ..symbols.debug_info import DebugInfo
from .explain_deadlock import explain_deadlock
from .explain_fault import explain_assertion, explain_crash, explain_misuse
from .finding import Finding
from .snapshot import Snapshot
from .who_waits import Scene


def explain(snapshot: Snapshot, info: DebugInfo, stderr_tail: str = "", policy: str = "stop",
            why_stopped: str = "", reported: Collection[int] = ()) -> Finding:
    scene = Scene(snapshot, info)
    if snapshot.kind == "deadlock":
        return explain_deadlock(scene, policy, reported)
    if snapshot.kind == "crash":
        return explain_crash(scene)
    if snapshot.kind == "assertion":
        return explain_assertion(scene, stderr_tail)
    if snapshot.kind == "misuse":
        return explain_misuse(scene)
    return _explain_stop(scene, why_stopped or "the program was stopped")


def _explain_stop(scene: Scene, why_stopped: str) -> Finding:
    threads = [thread for thread in scene.threads if thread.state != "exited" or thread.holds]
    states = {thread.state for thread in threads}
    if not threads:
        advice = ""
    elif "input" in states:
        advice = "A thread is waiting for input: type some, or redirect standard input from a file."
    elif any(thread.stuck for thread in threads):
        advice = "Some of these threads are deadlocked, as reported above."
    elif states & {"running", "ready"}:
        advice = ("If it should have ended by now, look at the loop that each running thread "
                  "is in, and at what would end it.")
    elif "sleeping" not in states and not any(thread.timed for thread in threads):
        advice = "Every thread waits, but a signal could still come, from an alarm for one."
    else:
        advice = "This is no deadlock: a thread that sleeps, or waits with a limit, will wake."
    return Finding(scene.snapshot.kind, why_stopped, [scene.report(thread) for thread in threads],
                   advice)
