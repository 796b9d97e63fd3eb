"""The choices that a seed makes, and the ways to lock and to wait that it chooses among."""

import random

from .description import Program, Shared


class Draft:
    """A program in the making. Of the flaws that it is offered, it takes only the one named."""

    def __init__(self, seed, chosen_flaw=None):
        self.dice = random.Random(seed)
        self.program = Program(seed)
        self.chosen_flaw = chosen_flaw
        self.offered_flaws = []

    def flaw(self, name):
        self.offered_flaws.append(name)
        if name == self.chosen_flaw:
            self.note(f"flaw: {name}")
        return name == self.chosen_flaw

    def pick(self, *choices):
        return self.dice.choice(choices)

    def chance(self, share):
        return self.dice.random() < share

    def note(self, feature):
        self.program.features.add(feature)

    def pick_noted(self, topic, *choices):
        choice = self.pick(*choices)
        self.note(f"{topic}: {choice}")
        return choice

    def new(self, kind, name, value=0):
        assert name not in self.program.shared, name
        self.program.shared[name] = Shared(kind, value)
        self.note(f"has: {kind}")
        return name

    def pause(self):
        pause = self.pick_noted("polls with", "sleep", "yield", "nothing")
        return [] if pause == "nothing" else [pause]

    def perhaps_helper(self, name, body):
        if not self.chance(0.4):
            return body
        self.note("has: helper")
        return [(f"helper {name}", body)]


class Lock:
    """`take` and `give` are bodies. `busy` tries once, and is true if that failed."""

    WAITING = ("mutex", "mutex", "recursive", "errorcheck", "spin", "rwlock", "sem")
    POLLING = ("trylock", "trywait", "exchange", "test and exchange", "cas")

    def __init__(self, draft, name, styles=WAITING + POLLING):
        self.style = style = draft.pick_noted("lock", *styles)
        if style in ("sem", "trywait"):
            draft.new("sem", name, 1)
            take, give, self.busy = f"down {name}", f"up {name}", f"[trydown {name}] != 0"
        elif style in ("exchange", "test and exchange", "cas"):
            draft.new("atomic", name)
            take, give = None, f"{name} = 0"
            self.busy = f"![cas {name} 0 1]" if style == "cas" else f"[exchange {name} 1]"
        else:
            draft.new(draft.pick("mutex", "spin") if style == "trylock" else style, name)
            take, give, self.busy = f"lock {name}", f"unlock {name}", f"[trylock {name}] != 0"
        self.take, self.give = [take], [give]
        if style == "test and exchange":
            self.take = [(f"while {self.busy}", [(f"while [{name}]", draft.pause())])]
        elif style in self.POLLING:
            self.take = [(f"while {self.busy}", draft.pause())]
        if style in self.POLLING:
            self.take = draft.perhaps_helper(f"take_{name}", self.take)
        self.name = name

    def around(self, *body):
        if self.style == "recursive":
            body = [self.take, *body[:1], self.give, *body[1:]]
        elif self.style == "errorcheck":
            body = [f"assert [lock {self.name}] != 0", *body]
        return [self.take, *body, self.give]


class Event:
    """Something that `senders` threads each announce once, and that `receivers` wait for."""

    STYLES = ("sem", "cond", "cond", "atomic", "locked flag", "trywait", "getvalue")

    def __init__(self, draft, name, senders=1, receivers=1):
        styles = [style for style in self.STYLES
                  if style in ("cond", "atomic", "locked flag") or 1 in (senders, receivers)]
        style = draft.pick_noted("event", *styles)
        if style == "cond":
            self.with_condition(draft, name, senders, receivers)
        elif style == "atomic":
            draft.new("atomic", name)
            self.send = [f"{name} = 1" if senders == 1 else f"add {name} 1"]
            if senders > 1 and draft.flaw("count by load and store"):
                self.send = [f"{name} = [{name}] + 1"]
            self.receive = [(f"while [{name}] < {senders}", draft.pause())]
        elif style == "locked flag":
            draft.new("int", name)
            lock = Lock(draft, f"{name}_lock")
            self.send = lock.around(f"{name} = [{name}] + 1")
            self.receive = [(f"while {name}_seen < {senders}",
                             [lock.around(f"{name}_seen = [{name}]"), draft.pause()])]
        else:
            draft.new("sem", name)
            self.send = [f"up {name}"] * receivers
            self.receive = senders * [
                (f"while [trydown {name}] != 0", draft.pause()) if style == "trywait"
                else f"down {name}"]
            if style == "getvalue":
                self.receive.insert(0, (f"while [value {name}] < {senders}", draft.pause()))
        self.receive = draft.perhaps_helper(f"await_{name}", self.receive)

    def with_condition(self, draft, name, senders, receivers):
        draft.new("int", name)
        mutex, changed = draft.new("mutex", f"{name}_lock"), draft.new("cond", f"{name}_changed")
        is_signal = draft.flaw("signal for broadcast") if receivers > 1 else draft.chance(0.7)
        wake = f"{'signal' if is_signal else 'broadcast'} {changed}"
        self.send = [f"lock {mutex}", f"{name} = [{name}] + 1", wake, f"unlock {mutex}"]
        if draft.chance(0.3):  # correct, unless the receiver goes on to destroy the condition
            self.send[2:] = self.send[3], self.send[2]
        wait = [f"wait {changed} {mutex}"]
        if draft.flaw("test and wait apart"):
            wait = [f"unlock {mutex}", f"lock {mutex}", *wait]
        loop = "if" if senders > 1 and draft.flaw("if for while") else "while"
        self.receive = [f"lock {mutex}", (f"{loop} [{name}] < {senders}", wait), f"unlock {mutex}"]
