"""Says which of the stuck threads caused a deadlock, what sort it is, and what would prevent it.

The kernel has already decided who can never run again. Draw an arrow from each of those to the
threads in its way: the culprits are on a cycle or at a dead end, and the rest are stuck behind.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from ..symbols.place import at
from . import cycles
from .finding import Finding, Matrices, Recovery
from .phrases import MAX_LISTED, count, listed
from .snapshot import Key, Relation, Thread
from .who_waits import SIGNALS, Scene

RECOVERY_ACTIONS = {
    "kill": "ended {victim} and freed what it held",
    "preempt": "took {victim}'s units, and will give them back before it runs on",
    "rollback": "returned {victim} to its checkpoint",
}
RECOVERY_FAILURES = {
    "no-checkpoint": "no deadlocked thread has a checkpoint that would free anything",
    "nothing-to-preempt": "only a pool's units can be taken away, and that would not help here",
    "no-holder": "no deadlocked thread holds anything that another waits for",
}
UPGRADE_ADVICE = "A read lock cannot become a write lock: release it first, or begin as a writer."


class Diagnosis(NamedTuple):
    cause: str
    message: str
    advice: str
    culprits: list[Thread]
    remark: str = ""


def explain_deadlock(scene: Scene, policy: str, reported: Collection[int] = ()) -> Finding:
    """`reported` are the threads that an earlier alarm has already explained."""
    fresh = [thread for thread in scene.threads if thread.stuck and thread.id not in reported]
    diagnoses = [diagnosis for diagnosis in _diagnose(scene)
                 if not set(fresh).isdisjoint(diagnosis.culprits)]
    if not diagnoses:
        verb = "is" if len(fresh) == 1 else "are"
        diagnoses = [Diagnosis("behind", f"{listed(scene.names_of(fresh))} {verb} now stuck too, "
                               "behind an earlier deadlock", "", fresh)]
    main = diagnoses[0]
    culprits = dict.fromkeys(thread for diagnosis in diagnoses for thread in diagnosis.culprits)
    messages = list(dict.fromkeys(diagnosis.message for diagnosis in diagnoses))
    remarks = list(dict.fromkeys(diagnosis.remark for diagnosis in diagnoses if diagnosis.remark))
    finding = Finding(
        "deadlock", main.message,
        [scene.report(thread, main.cause == "cycle") for thread in culprits],
        main.advice, main.cause,
        behind=[scene.report(thread) for thread in fresh
                if thread.wants and thread not in culprits],
        remarks=[f"Also, {message}." for message in messages[1:MAX_LISTED]] + remarks[:MAX_LISTED],
        matrices=_matrices(scene), recovery=_recovery(scene))
    if policy == "alarm":
        finding.remarks.append("These threads stay blocked, and any others go on.")
    return finding


def _diagnose(scene: Scene) -> Iterator[Diagnosis]:
    """One for each cycle, the longest first, and then one for each dead end."""
    stuck = {thread.id: thread for thread in scene.threads if thread.stuck}
    arrows = {thread.id: [other.id for wanted in thread.wants
                          for other in scene.blockers(thread, wanted) if other.stuck]
              for thread in stuck.values()}
    # A thread that only pauses is no part of the others' trouble, unless it holds what they want.
    troubled = [thread for thread in stuck.values()
                if any(wanted.target.kind != "thread" for wanted in thread.wants)]
    in_the_way = {other for thread in troubled for other in arrows[thread.id]}
    explained: set[Thread] = set()
    for group in sorted(cycles.components(arrows), key=len, reverse=True):
        first = stuck[group[0]]
        if len(group) > 1:
            diagnosis = _cycle(scene, [stuck[each] for each in _along(group, arrows)])
        elif not first.wants:
            if troubled and first.id not in in_the_way:
                continue
            diagnosis = Diagnosis(
                "no-signal", f"{scene.thread_name(first.id)} waits for a signal that cannot come",
                "Baton delivers no signals, so pause never returns: wait on a semaphore.", [first])
        elif first not in explained and set(arrows[first.id]) <= {first.id}:
            diagnosis = _dead_end(scene, first, first.wants[0])
        else:
            continue
        explained.update(diagnosis.culprits)
        yield diagnosis


def _along(group: list[int], arrows: dict[int, list[int]]) -> list[int]:
    """In the order of the cycle, so that each thread waits for the next."""
    left, order = dict.fromkeys(group), []
    following = group[0]
    while left:
        order.append(following)
        del left[following]
        following = next((each for each in arrows[following] if each in left), next(iter(left), 0))
    return order


def _cycle(scene: Scene, threads: list[Thread]) -> Diagnosis:
    for thread in threads:
        if thread.wants and scene.is_counting(target := thread.wants[0].target):
            if nested := _nested(scene, [thread], target):
                return nested
    wants = [wanted for thread in threads for wanted in thread.wants]
    kinds = {wanted.target.kind for wanted in wants}
    message = f"{len(threads):,} threads wait for each other"
    remark = ""
    if kinds <= {"thread", "process"}:
        advice = "Let only one of them wait for the other to end."
    elif "thread" in kinds:
        advice = "Release a lock before joining a thread that needs it."
    elif any(wanted.unsafe for wanted in wants):
        advice = "The Banker counts on each thread to finish once it has all that it claimed."
    elif any(_is_counted_pool(scene, wanted.target) for wanted in wants):
        advice = ("Requesting everything at once would prevent it, "
                  "and so would declaring claims and running with --avoid banker.")
    elif kinds == {"rwlock"} and len({wanted.target for wanted in wants}) == 1:
        advice = UPGRADE_ADVICE
    else:
        what = "semaphores" if kinds == {"semaphore"} else "locks"
        advice = f"Taking these {what} in one order everywhere would prevent it."
    if "semaphore" in kinds:
        remark = "A semaphore has no owner; here its holder is the thread that took it last."
    return Diagnosis("cycle", message, advice, threads, remark)


def _is_counted_pool(scene: Scene, key: Key) -> bool:
    return key.kind == "pool" and scene.snapshot.object(key).total != 1


def _dead_end(scene: Scene, thread: Thread, wanted: Relation) -> Diagnosis:
    """The thread waits for no other stuck thread."""
    target = wanted.target
    who, what = scene.thread_name(thread.id), scene.name(target)
    blockers = scene.blockers(thread, wanted)
    fellows = [other for other, _ in scene.waiters[target] if other.stuck]
    if target.kind in SIGNALS:
        if nested := _nested(scene, fellows, target):
            return nested
        if scene.is_counting(target) or not blockers:
            return _unsignalled(scene, fellows, wanted)
    release = "post" if target.kind == "semaphore" else "release"
    if thread in blockers:
        return Diagnosis("self", f"{who} waits for {what}, which it holds itself",
                         _self_advice(thread, wanted), [thread])
    ended = [other for other in blockers if other.state == "exited"]
    if ended or not blockers and target.kind in ("mutex", "rwlock"):
        holder = listed(scene.names_of(ended)) or "a thread"
        return Diagnosis("exited-holder", f"{holder} ended while holding {what}",
                         f"{release.capitalize()} {what} on every path out of the thread, "
                         "early returns included.", ended + fellows)
    return Diagnosis("stuck", f"{who} waits for {what}, and no thread can ever provide it",
                     "Check that the request can be met, and that whoever takes also gives back.",
                     [thread])


def _self_advice(thread: Thread, wanted: Relation) -> str:
    kind = wanted.target.kind
    if kind == "semaphore":
        return "Check that each wait on it is followed by a post, and not by a second wait."
    if kind == "pool":
        return "A thread cannot hold more units at once than exist: release some first."
    if any(held.target == wanted.target and held.mode == "read" for held in thread.holds):
        return UPGRADE_ADVICE
    if kind == "rwlock":
        return f"Release the write lock before taking it again to {wanted.mode}."
    if kind == "thread":
        return "A thread cannot wait for its own end."
    return "Unlock it before locking it again, or make it a recursive mutex."


def _nested(scene: Scene, waiting: list[Thread], target: Key) -> Diagnosis | None:
    """One of them keeps a lock while it waits, and so shuts out whoever could wake it."""
    for thread in waiting:
        for held in thread.holds:
            shut_out = [other for other, wanted in scene.waiters.get(held.target, [])
                        if other.stuck and other not in waiting
                        and thread in scene.blockers(other, wanted)]
            if shut_out and not scene.is_counting(held.target):
                what, outer = scene.name(target), scene.name(held.target)
                return Diagnosis(
                    "nested",
                    f"{scene.thread_name(thread.id)} waits on {what} while it holds {outer}",
                    f"Release {outer} before waiting on {what}, or take it afterwards.",
                    waiting + shut_out,
                    f"That wait does not give up {outer}, so {listed(scene.names_of(shut_out))} "
                    "cannot get in to end it.")
    return None


def _unsignalled(scene: Scene, waiting: list[Thread], wanted: Relation) -> Diagnosis:
    kind, what = wanted.target.kind, scene.name(wanted.target)
    described = scene.snapshot.object(wanted.target)
    who = f"{listed(scene.names_of(waiting))} wait{'s' if len(waiting) == 1 else ''}"
    where = at(scene.info.locate(described.signalled_at))
    if described.signaller in scene.snapshot.threads:  # or else it has ended and been joined
        where = f" by {scene.thread_name(described.signaller)}{where}"
    if kind == "barrier":
        return Diagnosis(
            "short-barrier",
            f"{what} needs {count(described.total, 'thread')}, and only {described.value} can come",
            "Make the barrier's count the number of threads that reach it, in every round.",
            waiting)
    if kind == "channel":
        other_side = "receive from" if wanted.mode == "send" else "send to"
        return Diagnosis("no-signal", f"{who} on {what}, and nobody is left to {other_side} it",
                         "Check that every send has its receive, in the same order.", waiting)
    if kind == "semaphore":
        advice = "Check the semaphore's first value, and that each wait has a post to match."
        if described.total == 1:
            advice = "Its one unit went to a thread that has ended: post it on every path out."
        return Diagnosis(
            "no-signal", f"{who} on {what}, and nobody is left to post it", advice, waiting,
            f"It was last posted{where}." if where else "")
    if described.lost:
        return Diagnosis(
            "lost-wakeup", f"lost wakeup: {who} on {what} for a signal that came too early",
            "A signal is not remembered, so keep the fact in a variable, "
            "and test it in a loop under the mutex before waiting.", waiting,
            f"It was signalled{where}, when nobody was waiting.")
    if where and kind == "condition":
        return Diagnosis(
            "no-signal", f"{who} on {what}, and nobody is left to signal it",
            "A signal wakes one waiter, and maybe the wrong one: signal for each, or broadcast.",
            waiting, f"It was last signalled{where}.")
    return Diagnosis("no-signal", f"{who} on {what}, and nobody is left to signal it",
                     "Some thread must signal it after making true what is waited for.", waiting)


def _matrices(scene: Scene) -> Matrices | None:
    if not any(thread.stuck and wanted.target.kind == "pool"
               for thread in scene.threads for wanted in thread.wants):
        return None
    used = {thread: [use.target for use in thread.holds + thread.wants + thread.claims
                     if use.target.kind == "pool"] for thread in scene.threads}
    threads = [thread for thread in scene.threads if used[thread]]
    pools = sorted({pool for thread in threads for pool in used[thread]})

    def row(relations: list[Relation]) -> list[int]:
        return [sum(each.units for each in relations if each.target == pool) for pool in pools]

    has_claims = any(thread.claims for thread in threads)
    return Matrices([scene.name(pool) for pool in pools], scene.names_of(threads),
                    [row(thread.holds) for thread in threads],
                    [row(thread.wants) for thread in threads],
                    [row(thread.claims) for thread in threads] if has_claims else None,
                    [scene.snapshot.object(pool).value for pool in pools],
                    [scene.snapshot.object(pool).total for pool in pools])


def _recovery(scene: Scene) -> Recovery | None:
    record = scene.snapshot.recovery
    if record is None:
        return None
    policy = record.text("policy")
    if failure := record.text("failed"):
        return Recovery(policy, None, f"--on-deadlock {policy} cannot apply: "
                        f"{RECOVERY_FAILURES.get(failure, failure)}. The program stops.")
    victim, candidates = scene.thread_name(record.number("victim")), record.number("candidates")
    times = record.number("times")
    rank = f"the cheapest of {candidates} candidates" if candidates > 1 else "the only candidate"
    action = RECOVERY_ACTIONS.get(policy, "chose {victim}").format(victim=victim)
    return Recovery(
        policy, victim,
        f"Baton {action}. It was {rank}: it held {count(record.number('units'), 'unit')}, "
        f"has priority {record.number('priority')}, and had "
        + (f"been chosen {count(times, 'time')} before." if times else "not been chosen before."))
