"""The findings that only the checker makes: race, livelock, starvation and exit."""

from ..machine.protocol import Record, to_number
from ..reports.finding import Finding, ThreadReport, Use
from ..reports.names import is_anonymous, thread_name
from ..reports.phrases import count, listed
from ..symbols.place import at
from .narration import Names, Step


# As `enum class Act` in user/check/search/races.h: the thread's state, and what it does.
ACTS = (None, ("uses", "uses {}"), ("initializes", "initializes {}"), ("destroys", "destroys {}"),
        ("allocates", "allocates {}"), ("frees", "frees {}"),
        ("returns", "returns from the function that has {}"), ("ends", "ends, and with it {}"),
        ("starts", "starts a thread on the stack that had {}"), ("joins", "joins {}"),
        ("detaches", "detaches {}"))
OUTLIVE = "It must outlive every thread that uses it: join them first, or give each a copy."
ADVICE = {"initializes": "Initialize it before any thread that uses it is started.",
          "allocates": "Pass its address on under a lock, or with release and acquire.",
          "joins": "Exactly one call may join or detach a thread.",
          "detaches": "Exactly one call may join or detach a thread.",
          **dict.fromkeys(("destroys", "frees", "returns", "ends", "starts"), OUTLIVE)}
TOO_LATE = ("use-after-free", "use-after-return")


def race(record: Record, names: Names) -> Finding:
    """Or a misuse, if the first access ended the variable's life."""
    variable = names.variable(record) or "a variable"
    threads: list[ThreadReport] = []
    doings: list[str] = []
    for which in ("first", "second"):
        thread, pid, number, start, born, site, writes, act = \
            [*map(to_number, record.items(which)), *[0] * 8][:8]
        name = thread_name(names.info, number, start, born, pid=pid)
        place = names.info.locate(site)
        plain = ("writes", "writes {}") if writes else ("reads", "reads {}")
        verb, doing = ACTS[act % len(ACTS)] or plain
        if verb in ("joins", "detaches"):
            variable = names.thread(record.number("key") // 8)
        threads.append(ThreadReport(name, thread, verb, place, names.info.locate(born),
                                    is_anonymous(name)))
        doings.append(f"{name} {doing.format('it' if doings else variable)}{at(place)}")
    advice = next((ADVICE[thread.state] for thread in threads if thread.state in ADVICE),
                  "Hold one lock for every use of it, or make it atomic.")
    if record.number("dead"):
        return Finding("misuse", f"{doings[0]}, and then {doings[1]}", threads[::-1], advice,
                       TOO_LATE[threads[0].state != "frees"], variable)
    return Finding("race", f"{doings[0]} and {doings[1]}, in no fixed order", threads, advice,
                   object=variable)


def _thread(actor: Record, names: Names, state: str) -> ThreadReport:
    name = names.thread(actor.number("id"))
    return ThreadReport(name, actor.number("id"), state, names.info.locate(actor.number("site")),
                        names.info.locate(actor.number("born")), is_anonymous(name))


def livelock(end: Record, actors: list[Record], steps: list[Step], names: Names) -> Finding:
    spinners = [actor for actor in actors if actor.text("state") == "spinning"]
    movers = [actor for actor in actors if actor.text("state") != "spinning"
              and actor.number("last_step") > end.number("cycle")]
    if end.number("circles"):
        threads = [_thread(actor, names, "goes round") for actor in movers + spinners]
        who = listed([thread.name for thread in threads])
        return Finding("livelock", f"{who} repeat{'s' * (len(threads) == 1)} the same steps for "
                       "ever, and none gets anywhere", threads,
                       "Threads that give way in step can do so for ever. Let one of them win: "
                       "take the locks in one order, or wait in a queue.", "cycle")

    threads = [_thread(actor, names, "spins") for actor in spinners]
    for thread in threads:
        spin = next((step.action for step in reversed(steps) if step.thread == thread.name), "")
        if spin.startswith("spins on "):
            thread.wants = [Use(spin.removeprefix("spins on "), "variable", thread.at)]
    watched = sorted({use.name for thread in threads for use in thread.wants})
    doing = f"spin{'s' * (len(threads) == 1)} " + (
        f"on {listed(watched)}, which nobody will change" if watched else "for ever")
    return Finding("livelock", f"{listed([thread.name for thread in threads])} {doing}", threads,
                   "Every thread that could end the loop has ended, is blocked, or spins too.",
                   "spin")


def starvation(end: Record, actors: list[Record], steps: list[Step], names: Names) -> Finding:
    threads = [_thread(actor, names, "starves") for actor in actors
               if actor.number("id") == end.number("thread")]
    entry = next((step.action for step in reversed(steps) if step.action.startswith("enters ")), "")
    section = entry.removeprefix("enters ").removesuffix(", shared") or "a critical section"
    return Finding("starvation", f"{names.thread(end.number('thread'))} was overtaken "
                   f"{count(end.number('overtakes'), 'time')} on its way into {section}", threads,
                   f"Bounded waiting allows {end.number('threads') - 1}, one for each other "
                   "thread. Serve the waiters in the order in which they came.", object=section)


def bad_exit(end: Record, actors: list[Record], steps: list[Step], names: Names) -> Finding:
    threads = [_thread(actor, names, "exited") for actor in actors
               if actor.number("id") == end.number("thread")]
    return Finding("exit", f"the program ends with status {end.number('status')}", threads)


def advice_on_assertion(steps: list[Step], preemptions: int) -> str:
    if preemptions:
        return "Look where one thread's steps come between another's, and ask what should have " \
               "kept them apart."
    if len({step.thread for step in steps}) > 1:
        return "No thread was interrupted, so ask whether the program assumes that they run in " \
               "some other order."
    return ""


BY_VERDICT = {"livelock": livelock, "starvation": starvation, "exit": bad_exit}
