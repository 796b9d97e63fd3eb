"""The causes of deadlock that come with processes: pipes, signals, and what fork copies.

user/shell/diagnose_processes.cpp does the same for the ISO.
"""

from ..symbols.place import at
from .diagnosis import Diagnosis, diagnosed, fellows_of, subject
from .phrases import listed, processes, signal_name
from .snapshot import Relation, Thread
from .who_waits import ENDS, LOCKS, Scene
from .wording import REMARKS

SIGCHLD = 17
CAN_BE_SHARED = (*LOCKS, "semaphore", "condition", "barrier")


def paused(scene: Scene, thread: Thread) -> Diagnosis:
    """The thread waits for no object."""
    who = scene.thread_name(thread.id)
    if thread.stopped:
        return diagnosed("stopped", [thread], process=thread.pid)
    # A program that blocks every signal has a SIGCHLD pending without caring for it.
    if thread.blocked and not (thread.blocked == SIGCHLD and thread.handled):
        return diagnosed("blocked-signal", [thread], who=who, signal=signal_name(thread.blocked))
    if thread.handled:
        return diagnosed("lost-signal", [thread], who=who, signal=signal_name(thread.handled))
    return diagnosed("no-signal/pause", [thread], who=who)


def unserved_pipe(scene: Scene, thread: Thread) -> Diagnosis | None:
    """All who have the pipe's other end wait on this end too, or for someone to finish."""
    wanted = thread.wants[0]
    if wanted.target.kind != "pipe" or wanted.mode not in ("read", "write"):
        return None
    fellows = fellows_of(scene, wanted)
    others = [other for other in scene.blockers(thread, wanted) if other not in fellows]
    if not all(other.wants and other.wants[0].target.kind in ENDS for other in others):
        return None
    if wanted.mode == "write":
        sort = "full-pipe/wait" if others else "full-pipe"
    else:
        sort = "open-pipe/own" if fellows == [thread] and wanted.peers == (thread.pid,) \
            else "open-pipe"
    return diagnosed(sort, fellows + others, peers=processes(wanted.peers),
                     **subject(scene, fellows, wanted.target))


def unopened_fifo(scene: Scene, wanted: Relation) -> Diagnosis:
    fellows = fellows_of(scene, wanted)
    is_crossed = any(its.mode.startswith("open-") and its.target != wanted.target
                     for other in scene.threads for its in other.wants)
    return diagnosed("no-signal/fifos" if is_crossed else "no-signal/fifo", fellows,
                     other_side="write" if wanted.mode == "open-to-read" else "read",
                     **subject(scene, fellows, wanted.target))


def open_write_ends(scene: Scene, behind: list[Thread]) -> list[str]:
    """Whoever a reader is stuck behind may only have forgotten to close."""
    reads = {wanted.target: wanted for thread in behind for wanted in thread.wants
             if wanted.target.kind == "pipe" and wanted.mode == "read"}
    return [REMARKS["write-end"].format(who=listed(scene.names_of(fellows_of(scene, wanted))),
                                        what=scene.name(pipe), peers=processes(wanted.peers))
            for pipe, wanted in reads.items()]


def with_fork(scene: Scene, thread: Thread, plain: Diagnosis) -> Diagnosis:
    """Corrects or adds to the diagnosis of a dead end, if fork has copied the object."""
    target = thread.wants[0].target
    described = scene.snapshot.object(target)
    fork = described.forked_at
    if not described.copied or target.kind not in CAN_BE_SHARED:
        return plain
    if target.kind == "barrier" and _comes_before(scene, fork, described.born):
        return plain
    blanks = subject(scene, [thread], target) | {"where": at(scene.info.locate(fork))}
    if scene.was_held_at_fork(thread, target):
        return diagnosed("held-at-fork", [thread], "", **blanks)
    is_to_blame = described.alone
    if target.kind in LOCKS:
        sites = [held.site for _, held in scene.holders.get(target, [])]
        if not sites and thread.forked:
            return plain._replace(remark=REMARKS["maybe-held"].format(**blanks))
        # A lock that was taken after the fork would be in the way even if it were shared.
        if all(_comes_before(scene, fork, site) for site in sites):
            return plain
        is_to_blame &= any(_comes_before(scene, site, fork) for site in sites)
    if is_to_blame:
        on_copies = [other for other in scene.threads for its in other.wants
                     if other.stuck and its.target._replace(pid=target.pid) == target
                     and scene.snapshot.object(its.target).alone]
        return diagnosed("two-objects/semaphore" if target.kind == "semaphore" else "two-objects",
                         on_copies, "", **blanks | subject(scene, on_copies, target))
    return plain._replace(remark=f"{plain.remark} {REMARKS['copied'].format(**blanks)}".strip())


def _comes_before(scene: Scene, first_site: int, second_site: int) -> bool:
    """False unless both are in one function."""
    first, second = scene.info.locate(first_site), scene.info.locate(second_site)
    return bool(first and second and first.line < second.line
                and (first.path, first.function) == (second.path, second.function))
