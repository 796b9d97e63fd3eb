"""Says which of the stuck threads caused a deadlock, what sort it is, and what would prevent it.

The kernel has already decided who can never run again. Draw an arrow from each of those to the
threads in its way: the culprits are on a cycle or at a dead end, and the rest are stuck behind.

user/shell/diagnose.cpp does the same for the ISO, and a test compares the two.
"""

from collections.abc import Collection, Iterator

from ..symbols.place import at
from . import cycles, explain_processes
from .diagnosis import Diagnosis, diagnosed, fellows_of, subject
from .finding import Finding, Matrices, Recovery
from .phrases import MAX_LISTED, count, listed
from .snapshot import Key, Relation, Thread, is_shared_key, is_unix_key
from .who_waits import ENDS, LOCKS, SIGNALS, Scene
from .wording import RECOVERIES, REMARKS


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
    behind = [thread for thread in fresh if thread.wants and thread not in culprits]
    remarks += explain_processes.open_write_ends(scene, behind)
    finding = Finding(
        "deadlock", main.message,
        [scene.report(thread, main.cause == "cycle") for thread in culprits],
        main.advice, main.cause,
        behind=[scene.report(thread) for thread in behind],
        remarks=[REMARKS["also"].format(message=message) for message in messages[1:MAX_LISTED]]
        + remarks[:MAX_LISTED],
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
                if any(wanted.target.kind not in ("thread", "child") for wanted in thread.wants)]
    in_the_way = {other for thread in troubled for other in arrows[thread.id]}
    explained: set[Thread] = set()
    for group in sorted(cycles.components(arrows), key=len, reverse=True):
        first = stuck[group[0]]
        if len(group) > 1:
            diagnosis = _cycle(scene, [stuck[each] for each in _along(group, arrows)])
        elif not first.wants:
            if troubled and first.id not in in_the_way:
                continue
            diagnosis = explain_processes.paused(scene, first)
        elif first not in explained and set(arrows[first.id]) <= {first.id}:
            diagnosis = explain_processes.with_fork(scene, first,
                                                    _dead_end(scene, first, first.wants[0]))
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
        if unserved := explain_processes.unserved_pipe(scene, thread):
            return unserved
        if thread.wants and scene.is_counting(target := thread.wants[0].target):
            if nested := _nested(scene, [thread], target):
                return nested
    wants = [wanted for thread in threads for wanted in thread.wants]
    kinds = {wanted.target.kind for wanted in wants}
    if kinds <= {*ENDS}:
        sort = "cycle/joins"
    elif kinds <= {"pipe", *ENDS}:
        sort = "cycle/pipes" if any(wanted.mode == "write" for wanted in wants) else "cycle/reads"
    elif "pipe" in kinds:
        sort = "cycle/pipe-and-lock"
    elif "child" in kinds:
        sort = "cycle/wait-and-lock"
    elif "thread" in kinds:
        sort = "cycle/join-and-lock"
    elif any(wanted.unsafe for wanted in wants):
        sort = "cycle/banker"
    elif any(_is_counted_pool(scene, wanted.target) for wanted in wants):
        sort = "cycle/pools"
    elif kinds == {"rwlock"} and len({wanted.target for wanted in wants}) == 1:
        sort = "cycle/upgrade"
    else:
        sort = "cycle/semaphores" if kinds == {"semaphore"} else "cycle/locks"
    return diagnosed(sort, threads, REMARKS["no-owner"] if "semaphore" in kinds else "",
                     count=f"{len(threads):,}", using_the_banker="running with --avoid banker")


def _is_counted_pool(scene: Scene, key: Key) -> bool:
    return key.kind == "pool" and scene.snapshot.object(key).total != 1


def _dead_end(scene: Scene, thread: Thread, wanted: Relation) -> Diagnosis:
    """The thread waits for no other stuck thread."""
    target = wanted.target
    who, what = scene.thread_name(thread.id), scene.name(target)
    blockers = scene.blockers(thread, wanted)
    fellows = fellows_of(scene, wanted)
    if target.kind == "pipe":
        return (explain_processes.unserved_pipe(scene, thread) or _nested(scene, fellows, target)
                or explain_processes.unopened_fifo(scene, wanted))
    if target.kind == "poll":
        return diagnosed("no-signal/poll", [thread], who=who)
    if target.kind in SIGNALS:
        if nested := _nested(scene, fellows, target):
            return nested
        if scene.is_counting(target) or not blockers:
            return _unsignalled(scene, fellows, wanted)
    if thread in blockers:
        return diagnosed(_sort_of_self(thread, target), [thread], who=who, what=what,
                         mode=wanted.mode)
    ended = [other for other in blockers if other.state == "exited"]
    if not blockers and target.kind in LOCKS and is_shared_key(target.key):
        return diagnosed("exited-holder/shared", fellows, **subject(scene, fellows, target))
    if ended or not blockers and target.kind in LOCKS:
        sort = "exited-holder/semaphore" if target.kind == "semaphore" else "exited-holder"
        return diagnosed(sort, ended + fellows, who=listed(scene.names_of(ended)) or "a thread",
                         what=what)
    return diagnosed("stuck", [thread], who=who, what=what)


def _sort_of_self(thread: Thread, target: Key) -> str:
    if target.kind == "file":
        return "self/file"
    if any(held.target == target and held.mode == "read" for held in thread.holds):
        return "self/upgrade"
    if target.kind in ("rwlock", "semaphore", "pool", "thread"):
        return f"self/{target.kind}"
    return "self/mutex"


def _nested(scene: Scene, waiting: list[Thread], target: Key) -> Diagnosis | None:
    """One of them keeps a lock while it waits, and so shuts out whoever could wake it."""
    for thread in waiting:
        for held in thread.holds:
            shut_out = [other for other, wanted in scene.waiters.get(held.target, [])
                        if other.stuck and other not in waiting
                        and thread in scene.blockers(other, wanted)]
            if shut_out and not scene.is_counting(held.target):
                outer = scene.name(held.target)
                remark = REMARKS["shut-out"].format(outer=outer,
                                                    who=listed(scene.names_of(shut_out)))
                return diagnosed("nested", waiting + shut_out, remark, outer=outer,
                                 who=scene.thread_name(thread.id), what=scene.name(target))
    return None


def _unsignalled(scene: Scene, waiting: list[Thread], wanted: Relation) -> Diagnosis:
    kind, described = wanted.target.kind, scene.snapshot.object(wanted.target)
    where = at(scene.info.locate(described.signalled_at))
    if described.signaller in scene.snapshot.threads:  # or else it has ended and been joined
        where = f" by {scene.thread_name(described.signaller)}{where}"
    sort, remark = "no-signal/never", ""
    if kind == "barrier":
        sort = "short-barrier"
    elif kind == "channel":
        sort = "no-signal/channel"
    elif kind == "queue" and wanted.mode == "send":
        sort = "no-signal/full-queue"
    elif kind == "queue":
        sort = "no-signal/other-type" if described.value else "no-signal/empty-queue"
    elif wanted.mode == "zero":
        sort = "no-signal/zero"
    elif kind == "semaphore":
        one_unit = "no-signal/undo" if is_unix_key(wanted.target.key) else "no-signal/one-unit"
        sort = one_unit if described.total == 1 else "no-signal/semaphore"
        remark = REMARKS["last-posted"] if where else ""
    elif described.lost:
        sort, remark = "lost-wakeup", REMARKS["lost"]
    elif where and kind == "condition":
        sort, remark = "no-signal/too-few", REMARKS["last-signalled"]
    return diagnosed(sort, waiting, remark.format(where=where),
                     **subject(scene, waiting, wanted.target),
                     needed=count(described.total, "thread"), come=described.value,
                     other_side="receive from" if wanted.mode == "send" else "send to")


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
        return Recovery(policy, None, RECOVERIES[failure].format(setting=f"--on-deadlock {policy}"))
    victim, candidates = scene.thread_name(record.number("victim")), record.number("candidates")
    times = record.number("times")
    return Recovery(policy, victim, RECOVERIES[policy].format(
        victim=victim, units=count(record.number("units"), "unit"),
        rank=f"the cheapest of {candidates} candidates" if candidates > 1 else "the only candidate",
        priority=record.number("priority"),
        chosen=f"been chosen {count(times, 'time')}" if times else "not been chosen"))
