"""What each synchronization call means, in Promela. This follows POSIX and docs/posix.md.

A call is a list of stages, each of them one step. A stage is a list of the ways that it can go. The
call's result is left in `r`, and `lost` is set by a try that fails.
"""

from typing import NamedTuple

UNMADE, ALIVE, DESTROYED = 0, 1, 2
MEMBERS = {"mutex": ["owner"], "errorcheck": ["owner"], "spin": ["owner"],
           "recursive": ["owner", "depth"], "rwlock": ["owner", "queued", "readers"],
           "sem": ["count"], "cond": ["waiters"], "barrier": ["waiters", "count"]}


class Way(NamedTuple):
    effect: str = "skip"
    guard: str = "true"
    errors: tuple = ()  # pairs of a condition and the failure that it is
    uses: tuple | None = None  # the objects that must be alive; by default, the one called
    touches: bool = True  # whether the memory of the shared data must still be there


def choose(condition, then, otherwise="skip"):
    return f"if :: {condition} -> {then} :: else -> {otherwise} fi"


def attempt(condition, effect):
    return Way(choose(condition, f"{effect}; r = 0", "r = 1; lost = 1"))


def stages(shared, verb, name, arguments, thread, threads):
    if verb == "init":
        count = f"; {name}_count = {shared.value}" if shared.kind == "sem" else ""
        return [[Way(f"{name}_life = {ALIVE}{count}", uses=())]]
    if verb == "destroy":
        return [[destroy(shared.kind, name)]]
    meaning = {"rwlock": rwlock, "sem": semaphore, "cond": condition, "barrier": barrier,
               "atomic": atomic}.get(shared.kind, mutex)
    return meaning(shared, name, thread, threads, *arguments)[verb]


def destroy(kind, name):
    in_use = " || ".join(f"{name}_{member}" for member in MEMBERS[kind] if member != "count")
    effect = f"{name}_life = {DESTROYED}"
    if kind in ("recursive", "errorcheck"):  # these return EBUSY
        return Way(choose(in_use, "skip", effect))
    return Way(effect, errors=((in_use or "false", "lifetime"),))


def mutex(shared, name, thread, threads):
    owner = f"{name}_owner"
    is_free, is_mine, take = f"!{owner}", f"{owner} == {thread + 1}", f"{owner} = {thread + 1}"
    if shared.kind == "recursive":
        take += f"; {name}_depth++"
        give = f"{name}_depth--; " + choose(f"!{name}_depth", f"{owner} = 0")
        return {"lock": [[Way(f"{take}; r = 0", f"{is_free} || {is_mine}")]],
                "trylock": [[attempt(f"{is_free} || {is_mine}", take)]],
                "unlock": [[Way(choose(is_mine, f"{give}; r = 0", "r = 1"))]]}
    if shared.kind == "errorcheck":
        return {"lock": [[Way(f"r = ({is_mine}); {take}", f"{is_free} || {is_mine}")]],
                "trylock": [[attempt(is_free, take)]],
                "unlock": [[Way(choose(is_mine, f"{owner} = 0; r = 0", "r = 1"))]]}
    return {"lock": [[Way(take, is_free)]], "trylock": [[attempt(is_free, take)]],
            "unlock": [[Way(f"{owner} = 0", errors=((f"!({is_mine})", "misuse"),))]]}


def rwlock(shared, name, thread, threads):
    """`readers` has three bits for each thread. A reader's arrival can't be observed, so the order
    of the queue needs no more than a count of the writers in it."""
    owner, queued, readers = (f"{name}_{member}" for member in MEMBERS["rwlock"])
    is_mine, is_reading = f"{owner} == {thread + 1}", f"(({readers} >> {3 * thread}) & 7)"
    is_free, may_read = f"!{owner} && !{readers}", f"!{owner} && (!{queued} || {is_reading})"
    write, read = f"{owner} = {thread + 1}", f"{readers} = {readers} + {8 ** thread}"
    # POSIX lets a holder that asks again either hang or get an error.
    again = ((f"{is_mine} || {is_reading} == 7", "unmodelled"),)
    return {
        "lock": [[Way(f"{queued}++", errors=((f"{is_mine} || {is_reading}", "unmodelled"),))],
                 [Way(f"{queued}--; {write}", is_free)]],
        "trylock": [[attempt(f"{is_free} && !{queued}", write)]],
        "read": [[Way(read, f"{may_read} || {is_mine}", again)]],
        "tryread": [[attempt(may_read, read)._replace(errors=again)]],
        "unlock": [[Way(choose(is_mine, f"{owner} = 0", f"{readers} = {readers} - {8 ** thread}"),
                        errors=((f"!({is_mine} || {is_reading})", "misuse"),))]]}


def semaphore(shared, name, thread, threads):
    count = f"{name}_count"
    return {"down": [[Way(f"{count}--", f"{count} > 0")]],
            "trydown": [[attempt(f"{count} > 0", f"{count}--")]],
            "up": [[Way(f"{count}++", errors=((f"{count} > 20", "unmodelled"),))]],
            "value": [[Way(f"r = {count}")]]}


def condition(shared, name, thread, threads, lock=None):
    waiters, owner, me = f"{name}_waiters", f"{lock}_owner", 1 << thread
    return {
        "wait": [[Way(f"{owner} = 0; {waiters} = {waiters} | {me}", uses=(name, lock),
                      errors=((f"{owner} != {thread + 1}", "misuse"),))],
                 [Way(f"{owner} = {thread + 1}", f"!({waiters} & {me}) && !{owner}",
                      uses=(lock,))]],
        "signal": [[Way(guard=f"!{waiters}"),
                    *(Way(f"{waiters} = {waiters} - {1 << other}", f"({waiters} & {1 << other})")
                      for other in range(threads) if other != thread)]],
        "broadcast": [[Way(f"{waiters} = 0")]]}


def barrier(shared, name, thread, threads):
    """The last to come is the serial thread. One that has been let go is done with the object."""
    waiters, count, me = f"{name}_waiters", f"{name}_count", 1 << thread
    arrive = choose(f"{count} == {shared.value - 1}",
                    f"{count} = 0; {waiters} = 0; held_{thread} = 1",
                    f"{count}++; {waiters} = {waiters} | {me}")
    return {"barrier": [[Way(arrive)],
                        [Way(f"r = held_{thread}; held_{thread} = 0", f"!({waiters} & {me})",
                             uses=(), touches=False)]]}


def atomic(shared, name, thread, threads, first=0, second=0):
    return {"load": [[Way(f"r = {name}")]],
            "add": [[Way(f"r = {name}; {name} = r + ({first})",
                         errors=((f"{name} > 100", "unmodelled"),))]],
            "exchange": [[Way(f"r = {name}; {name} = {first}; lost = (r == {name})")]],
            "cas": [[Way(choose(f"{name} == {first}", f"{name} = {second}; r = 1",
                                "r = 0; lost = 1"))]]}
