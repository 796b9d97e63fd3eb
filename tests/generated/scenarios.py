"""What the threads do. Each scenario is correct, but for the one flaw that the draft may take."""

from dataclasses import dataclass, field

from .idioms import Event, Lock


@dataclass
class Work:
    threads: list
    checks: list = field(default_factory=list)  # for main, when all have finished
    # finite; endless; or abandoned, in which only the last thread ends, and the program with it
    form: str = "finite"


def rounds(form, count, body):
    """An endless loop prints, which is all that tells it from one that waits in vain."""
    return [(f"repeat round {count}", body) if form == "finite" else ("forever", [body, "say"])]


def counter(draft):
    form = draft.pick("finite", "finite", "endless")
    size, count = draft.pick((2, 1), (2, 2), (2, 3), (3, 1))
    lock = Lock(draft, "guard")
    draft.new("int", "total")
    step = "total = [total] + 1" if form == "finite" else "total = ([total] + 1) % 3"
    usual = odd = draft.perhaps_helper("count", lock.around(step, "assert [total] >= 0"))
    if form == "finite" and draft.flaw("section split in two"):
        odd = [lock.around("seen = [total]"), lock.around("total = seen + 1")]
    elif draft.flaw("no lock after one value"):
        odd = [lock.around("seen = [total]", step),
               (f"if seen == {min(size * count - 2, 2)}", ["assert [total] != seen + 2"])]
    elif draft.flaw("return with the lock held"):
        odd = [lock.take, step, (f"if [total] != {min(size * count - 1, 2)}", lock.give)]
    return Work([rounds(form, count, body) for body in [odd] + [usual] * (size - 1)],
                [f"assert [total] == {size * count}"], form)


def digest(draft):
    """The value records the order of the updates, and main may forbid one order of them all."""
    size, count = draft.pick((2, 3), (2, 4), (3, 2))
    order = [thread for thread in range(size) for _ in range(count)]
    draft.dice.shuffle(order)
    value = 1
    for thread in order:
        value = (value * 5 + thread) % 97
    if draft.chance(0.3):
        draft.new("atomic", "digest", 1)
        updates = [["old = [digest]", (f"while ![cas digest old (old*5+{thread})%97]",
                                       ["old = [digest]"]), "old = 0"] for thread in range(size)]
    else:
        draft.new("int", "digest", 1)
        lock = Lock(draft, "guard")
        updates = [lock.around(f"digest = ([digest] * 5 + {thread}) % 97")
                   for thread in range(size)]
    return Work([rounds("finite", count, update) for update in updates],
                [f"assert [digest] != {value if draft.flaw('one order forbidden') else 97}"])


def relay(draft):
    draft.new("int", "parcel")
    first, second = Event(draft, "sent"), Event(draft, "passed")
    sender = ["parcel = 1", first.send]
    if draft.flaw("announced too soon"):
        sender.reverse()
    middle = [first.receive, "parcel = [parcel] + 1", second.send]
    last = [second.receive, "assert [parcel] == 2"]
    return Work(draft.pick([sender, middle, last], [[sender, last], middle]))


def gather(draft):
    senders, receivers = draft.pick((2, 1), (1, 2))
    event = Event(draft, "ready", senders, receivers)
    shares = [draft.new("int", f"share{number}") for number in range(senders)]
    return Work([[f"{share} = 7", event.send] for share in shares]
                + receivers * [[event.receive, [f"assert [{share}] == 7" for share in shares]]])


def buffer(draft):
    form = draft.pick("finite", "finite", "endless", "abandoned")
    producers, consumers = (2, 1) if form == "abandoned" else draft.pick((1, 1), (2, 1), (1, 2))
    slots = draft.pick(1, 1, 2)
    draft.new("int", "count")
    put = ["count = [count] + 1", f"assert [count] <= {slots}"]
    take = ["assert [count] > 0", "count = [count] - 1"]
    style = draft.pick_noted("buffer", "sem", "cond", "cond", "polled")
    if style == "sem":
        draft.new("sem", "room", slots + draft.flaw("a slot too many"))
        draft.new("sem", "items")
        lock = Lock(draft, "guard", Lock.WAITING)
        put = (lock.around("down room", put, "up items") if draft.flaw("waits inside the lock")
               else ["down room", lock.around(put), "up items"])
        take = ["down items", lock.around(take), "up room"]
    elif style == "cond":
        draft.new("mutex", "guard")
        room = items = draft.new("cond", "changed")
        wake = "broadcast"
        if draft.chance(0.5):
            items, wake = draft.new("cond", "filled"), "signal"
        elif draft.flaw("one condition, with signal"):
            wake = "signal"
        loop = "if" if draft.flaw("if for while") else "while"
        put = ["lock guard", (f"{loop} [count] == {slots}", [f"wait {room} guard"]), put,
               f"{wake} {items}", "unlock guard"]
        take = ["lock guard", (f"{loop} [count] == 0", [f"wait {items} guard"]), take,
                f"{wake} {room}", "unlock guard"]
    else:
        lock = Lock(draft, "guard", Lock.WAITING)
        gap = [lock.give, lock.take] if draft.flaw("test and act apart") else []
        put, take = ([lock.take, (f"while [count] == {limit}",
                                  [lock.give, draft.pause(), lock.take]), gap, action, lock.give]
                     for limit, action in ((slots, put), (0, take)))
    put, take = draft.perhaps_helper("put", put), draft.perhaps_helper("take", take)
    last_form = "finite" if form == "abandoned" else form
    return Work(producers * [rounds(form, 2 // producers, put)]
                + consumers * [rounds(last_form, 2 // consumers, take)],
                ["assert [count] == 0"], form)


def philosophers(draft):
    form = draft.pick("finite", "finite", "endless", "abandoned")
    seats = draft.pick(2, 3)
    backs_off = draft.chance(0.4)
    styles = ("mutex", "spin") + ("sem", "rwlock", "cas") * (form == "finite")
    forks = [Lock(draft, f"fork{seat}", styles) for seat in range(seats)]
    is_ordered = draft.chance(0.5) if backs_off else not draft.flaw("circular wait")
    keeps_first = backs_off and not is_ordered and draft.flaw("retries without backing off")
    draft.new("int", "used")
    threads = []
    for seat in range(seats):
        pair = [seat, (seat + 1) % seats]
        first, second = (forks[each] for each in (sorted(pair) if is_ordered else pair))
        take_second = second.take
        if backs_off:
            draft.note("has: back-off")
            retry = draft.pause() if keeps_first else [first.give, draft.pause(), first.take]
            take_second = [(f"while {second.busy}", retry)]
        meal = ["assert ![used]", "used = 1", "used = 0"] if 0 in pair else []
        own_form = "finite" if form == "abandoned" and seat == seats - 1 else form
        threads.append(rounds(own_form, 4 - seats,
                              [first.take, take_second, meal, second.give, first.give]))
    return Work(threads, form=form)


def readers(draft):
    form = draft.pick("finite", "finite", "endless")
    draft.new("rwlock", "table")
    draft.new("int", "left")
    draft.new("int", "right")
    look = ["seen = [left]", "assert [right] == seen", "seen = 0"]
    change = ["left = 1 - [left]", "right = [left]"]
    read = draft.pick(["read table"], [("while [tryread table] != 0", draft.pause())])
    write = draft.pick(["lock table"], [("while [trylock table] != 0", draft.pause())])
    first = [read, look, draft.pick([], ["read table", "unlock table"]), "unlock table"]
    second = [read, look, "unlock table"]
    if draft.flaw("writes under the read lock"):
        second = [read, ("if [left]", change), "unlock table"]
    elif form == "finite" and draft.flaw("reader waits for a reader"):
        draft.new("sem", "met")
        first, second = [read, "down met", "unlock table"], [read, "up met", "unlock table"]
    writer = [write, change, "unlock table"]
    if draft.flaw("section split in two"):
        writer = [write, change[0], "unlock table", write, change[1], "unlock table"]
    return Work([rounds(form, 1, first), rounds(form, 1, second),
                 rounds(form, draft.pick(1, 2), writer)], form=form)


def phases(draft):
    form = draft.pick("finite", "finite", "endless")
    size = draft.pick(2, 2, 3)
    if draft.chance(0.6):
        draft.new("barrier", "gate", size - (size == 3 and draft.flaw("barrier too small")))
        meet = ["barrier gate"]
        if form == "finite" and draft.chance(0.5):
            draft.new("atomic", "leaders")
            meet = [("if [barrier gate] != 0", ["assert [add leaders 1] < 4"])]
    else:
        for kind, name in ("mutex", "guard"), ("cond", "gate"), ("int", "here"), ("int", "phase"):
            draft.new(kind, name)
        wake = "signal" if size == 2 or draft.flaw("signal for broadcast") else "broadcast"
        test = "[here] != 0" if draft.flaw("barrier not reusable") else "[phase] == mine"
        meet = [("helper meet", [
            "lock guard", "mine = [phase]", "here = [here] + 1",
            (f"if [here] == {size}", ["here = 0", "phase = !mine", f"{wake} gate"]),
            (f"while {test}", ["wait gate guard"]), "unlock guard"])]
    draft.new(draft.pick("int", "atomic"), "news")
    again = [] if draft.flaw("one barrier a round") else meet
    return Work([rounds(form, 2, ["turn = !turn", "news = turn" if thread == 0 else None, meet,
                                  "assert [news] == turn", again]) for thread in range(size)],
                form=form)


def lazy(draft):
    draft.new("int", "table")
    build = ["table = [table] + 1"]
    if draft.chance(0.6):
        draft.new("once", "built")
        prepare = [("once built", build)]
        if draft.flaw("peeks before once"):
            prepare = [("if ![table]", prepare)]
    else:
        draft.new("int" if draft.flaw("plain double check") else "atomic", "built")
        build = ["built = 1", build] if draft.flaw("announced too soon") else [build, "built = 1"]
        if not draft.flaw("no second check"):
            build = [("if ![built]", build)]
        prepare = [("if ![built]", Lock(draft, "guard").around(build))]
    return Work(draft.pick(2, 3) * [[draft.perhaps_helper("prepare", prepare),
                                     "assert [table] == 1"]])


def refill(draft):
    """A loop that looks idle, although each of its turns can matter."""
    count = draft.pick(2, 3, 4, 5)
    kind = draft.pick("int", "int", "atomic")
    draft.new(kind, "cup")
    draft.new(kind, "stop")
    around = Lock(draft, "guard").around if kind == "int" else lambda *body: list(body)
    drinker = [(f"repeat round {count}", around(("if [cup]", ["cup = 0", "taken = taken + 1"]))),
               around("stop = 1"),
               f"assert taken {'<' if draft.flaw('every turn counts') else '<='} {count}"]
    return Work([drinker, [("while !done", [around("cup = 1", "done = [stop]"), draft.pause()])]])


def glimpse(draft):
    """A poller waits for one value of a counter that moves on."""
    last = draft.pick(2, 3, 4)
    goal = draft.dice.randrange(1, last)
    kind = draft.pick("int", "atomic")
    draft.new(kind, "stage")
    around = Lock(draft, "guard").around if kind == "int" else lambda *body: list(body)
    test = "!=" if draft.flaw("waits for a passing value") else "<"
    poller = [(f"while seen {test} {goal}", [around("seen = [stage]"), draft.pause()])]
    mover = [(f"repeat round {last}", around("stage = round + 1"))]
    return Work([mover] + draft.pick(1, 1, 2) * [draft.perhaps_helper("watch", poller)])


def loan(draft):
    """One thread lends another a variable, which must outlive the other's last use of it."""
    draft.new(draft.pick("stack cell", "stack cell", "heap cell"), "answer")
    asked, answered = Event(draft, "asked"), Event(draft, "answered")
    server = [asked.receive, "answer = 42", answered.send]
    client = [asked.send, answered.receive, "assert [answer] == 42"]
    if draft.flaw("looks again after answering"):
        server.append("seen = [answer]")
    elif draft.flaw("gives up on a late answer"):
        draft.new("atomic", "begun")
        server.insert(1, "begun = 1")
        client = [asked.send, ("if [begun]", client[1:])]
    return Work([server, [("lend answer", client), draft.pick(None, "say")]])


def peterson(draft):
    form = draft.pick("finite", "finite", "endless")
    kind = "int" if draft.program.allows_races or draft.flaw("plain flags") else "atomic"
    for name in "wants0", "wants1", "turn":
        draft.new(kind, name)
    draft.new("int", "inside")
    threads = []
    for me, other in (0, 1), (1, 0):
        enter = [f"wants{me} = 1", f"turn = {other}"]
        if me and draft.flaw("turn before flag"):
            enter.reverse()
        elif draft.flaw("no turn"):
            enter = enter[:1] + ["turn = 2"]
        wait = (f"while [wants{other}]", [(f"if [turn] == {me}", ["break"]), draft.pause()])
        threads.append(rounds(form, draft.pick(1, 2), [
            draft.perhaps_helper("enter", [enter, wait]),
            "assert ![inside]", "inside = 1", "inside = 0", f"wants{me} = 0"]))
    return Work(threads, form=form)


def tickets(draft):
    """Three threads want two tickets."""
    draft.new("atomic", "sold")
    sell = ["add sold 1"]
    if draft.chance(0.5):
        draft.new("sem", "stock", 2)
        buy = [("if [trydown stock] == 0", sell)]
        if draft.flaw("getvalue, then wait"):
            buy = [("if [value stock] > 0", ["down stock", sell])]
    else:
        draft.new("atomic", "stock", 2)
        won = [sell, "break"]
        attempt = [("if [cas stock left left-1]", won)]
        if draft.flaw("exchange for cas"):
            attempt = [("if [exchange stock left-1] > 0", won)]
        buy = ["left = [stock]", ("while left > 0", [attempt, "left = [stock]"])]
    return Work(3 * [draft.perhaps_helper("buy", buy)], ["assert [sold] == 2"])


def medley(draft):
    """Operations at random, whose results are summed. Only the oracle knows if that is safe."""
    for kind, name in ("atomic", "a"), ("atomic", "b"), ("int", "c"), ("atomic", "score"):
        draft.new(kind, name)
    draft.new("sem", "units", draft.pick(0, 1))
    lock = Lock(draft, "guard", ("mutex", "spin", "rwlock", "recursive", "sem"))

    def operation():
        name, value = draft.pick("a", "b"), draft.pick(1, 2)
        point = ["points = points + 1"]
        return draft.pick(
            [f"{name} = {value}"], ["up units"], lock.around(f"c = {value}"),
            [(f"if [{name}] == {value}", point)], [(f"if [exchange {name} {value}] != 0", point)],
            [(f"if [cas {name} {value - 1} {value}]", point)], [("if [value units] == 1", point)],
            [("if [trydown units] == 0", point)], lock.around((f"if [c] == {value}", point)),
            [(f"if {lock.busy}", point, lock.give)])

    size, length = draft.pick((2, 4), (2, 5), (3, 2))
    threads = [[[operation() for _ in range(length)], "add score points"] for _ in range(size)]
    limit = draft.pick(2, 3, 4) if draft.flaw("a score forbidden") else size * length + 1
    return Work(threads, [f"assert [score] < {limit}"])


SCENARIOS = (counter, digest, relay, gather, buffer, buffer, philosophers, readers, phases, lazy,
             refill, glimpse, loan, peterson, tickets, medley)
