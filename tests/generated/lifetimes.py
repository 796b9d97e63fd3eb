"""What main does around the work: it makes objects and threads, and ends them, in time or not."""

from .description import DATA
from .idioms import Event


def objects_of(program):
    return [name for name, each in program.shared.items() if each.kind not in (*DATA, "once")]


def surround(draft, work):
    program = draft.program
    threads = list(work.threads)
    takes_part = work.form == "abandoned" or draft.chance(0.4)
    own_work = [threads.pop()] if takes_part else []
    numbers = range(1, len(threads) + 1)
    # A lifetime's error is a race, so it needs a check that reports races.
    is_plain = program.allows_races
    late = [] if is_plain or draft.chance(0.75) else objects_of(program)[-1:]
    opening = [f"init {name}" for name in late]
    if late:
        draft.note("lifetime: initialized late")
        if not draft.flaw("no gate before a late init"):
            gate = Event(draft, "open", receivers=len(threads))
            threads = [[gate.receive, body] for body in threads]
            opening.append(gate.send)
            if draft.flaw("gate opens before the init"):
                opening.reverse()

    joins = [f"join {number}" for number in numbers]
    ending = work.form if work.form != "finite" else draft.pick(
        "joined", "joined", *(() if is_plain else ("joined", "detached", "joined afterwards")))
    draft.note(f"ending: {ending}")
    if ending in ("detached", "joined afterwards"):
        threads, closing = announce_ends(draft, threads)
        if ending == "detached" and draft.chance(0.5):
            threads = [["detach self", body] for body in threads]
        elif ending == "detached":
            opening += [f"detach {number}" for number in numbers]
    elif ending == "joined" and not is_plain and draft.chance(0.2) and draft.flaw("a join short"):
        closing, joins, ending = joins[:-1], joins[-1:], "joined afterwards"
    else:
        closing = ["exit"] if ending == "abandoned" else joins

    zeroed = [name for name in objects_of(program) if name not in late and draft.chance(0.15)
              and program.shared[name].kind in ("mutex", "cond", "sem")
              and not program.shared[name].value]
    if zeroed:
        draft.note("lifetime: zeroed, with no init")
    made = [name for name in objects_of(program) if name not in zeroed]
    if work.form == "finite":
        closing += work.checks
        if draft.chance(0.7):
            draft.note("lifetime: destroyed")
            closing += [f"destroy {name}" for name in made]
        program.afterwards = joins if ending == "joined afterwards" else []
    program.workers = threads
    program.main = [[f"init {name}" for name in made if name not in late],
                    [f"create {number}" for number in numbers], opening, own_work, closing]


def announce_ends(draft, threads):
    """Returns the threads, which now say when they are done, and main's wait for that."""
    finished = Event(draft, "finished", senders=len(threads))
    threads = [[body, finished.send] for body in threads]
    if draft.flaw("a last use after announcing the end"):
        kind, use = draft.pick(("atomic", ["add last 1"]), ("int", ["last = 1"]),
                               ("mutex", ["lock last", "unlock last"]), ("sem", ["up last"]),
                               ("spin", ["lock last", "unlock last"]), ("cond", ["signal last"]),
                               ("rwlock", ["read last", "unlock last"]))
        draft.new(kind, "last")
        threads[0].append(use)
    return threads, [finished.receive]
