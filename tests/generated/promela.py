"""From descriptions to Promela. One file may hold many models, of which $SEED chooses one.

A model is one loop of guarded steps, with a program counter for each thread. Every access to shared
memory is a step, and what a thread then does on its own is part of that step. Each step reports the
states that it joins, since "can this still end?" is a question about the whole graph that neither
an assertion nor LTL can ask. A step that stops the program reports its outcome and changes nothing.
"""

from dataclasses import dataclass, field

from . import primitives
from .description import (CELLS, DATA, own_names, parts, private_names, rename, split_operation,
                          walk)
from .primitives import ALIVE, DESTROYED, MEMBERS, UNMADE, Way, choose

MOST_TRANSITIONS = 120_000
FINISHED = 999  # a thread's counter; it is 0 before the thread starts
OUTCOMES = (
    "none", "end", "assertion", "crash", "misuse",
    "lifetime",  # a use of an object that is not alive, which Baton refuses
    "early",  # a use of a zeroed object, which works until a later init overwrites it
    "dangling",  # a use of a cell after its end
    "gone",  # a use of the shared data after its end
    "unmodelled")

DEFINITIONS = "".join(f"#define {name.upper()}_ {number}\n" for number, name in enumerate(OUTCOMES))
PRELUDE = f"""{DEFINITIONS}
hidden int r, lost, outcome, step;
short chosen_low, chosen_high;

c_code {{
    extern unsigned long vsize;
    static unsigned long long source;
    static long transitions;
    static unsigned long long this_state(void) {{
        unsigned long long hash = 14695981039346656037ULL;
        for (int i = 0; i < vsize; i++) hash = (hash ^ ((uchar*)&now)[i]) * 1099511628211ULL;
        return hash;
    }}
    static void leave(void) {{
        source = this_state();
        lost = outcome = 0;
    }}
    static void arrive(void) {{
        printf("edge %llx %llx %d %d %d\\n", source, this_state(), step, lost, outcome);
        if (++transitions > {MOST_TRANSITIONS}) puts("too large"), exit(0);
    }}
    static void note(const char* what) {{ printf("note %llx %s\\n", this_state(), what); }}
}}
#define FROM c_code {{ leave(); }}
#define TO(number) step = number; c_code {{ arrive(); }}
"""


def source(models):
    choices = "".join(f"    :: chosen_low == {low} && chosen_high == {high} -> run seed_{seed}()\n"
                      for seed in (model.program.seed for model in models)
                      for high, low in [divmod(seed, 10_000)])
    return "\n".join([PRELUDE, *(model.text for model in models), f"""\
init {{
    c_code {{
        now.chosen_low = atoi(getenv("SEED")) % 10000;
        now.chosen_high = atoi(getenv("SEED")) / 10000;
    }};
    if
{choices}    fi
}}
"""])


@dataclass(eq=False)
class Node:
    """A place in a thread. One with no ways is the thread's own business, and not a step."""

    thread: int
    line: str = ""
    ways: list = field(default_factory=list)
    then: str = ""  # what follows the way's effect
    test: str = ""  # if there is one, it chooses between `next` and `otherwise`
    next: "Node | None" = None
    otherwise: "Node | None" = None
    access: tuple = ()  # a plain variable, and whether this writes it
    awaits: str = ""  # the owner of the lock for which this waits
    is_busy: bool = False  # it changes data, as a loop that only waits does not
    prints: bool = False
    outcome: str = ""  # if there is one, this step stops the program
    number: int = 0


class Model:
    """`text` is the proctype, and `steps` are its nodes, by the number that they report."""

    def __init__(self, program):
        self.program = program
        self.bodies = [program.main, *program.workers]
        self.steps = [None]
        self.late = {parts(each)[1] for each in walk(program.main) if parts(each)[0] == "init"}
        self.starts = {}
        for self.thread in reversed(range(len(self.bodies))):
            self.lent = None
            last = self.main_ending() if self.thread == 0 else None
            self.starts[self.thread] = self.body(self.bodies[self.thread], last, None)
        self.text = "\n".join([
            f"proctype seed_{program.seed}() {{", *(f"    {each};" for each in self.variables()),
            f"    d_step {{ {self.go(0, self.starts[0])} }};", "end:", "    do",
            *(line for node in self.steps[1:] for line in self.options(node)),
            *self.observers(), "    od", "}", ""])

    # ---- From statements to nodes, last first ----

    def node(self, line, ways=(), **members):
        node = Node(self.thread, line, list(ways), **members)
        if ways:
            node.number = len(self.steps)
            self.steps.append(node)
        return node

    def own_step(self, line, effect="skip", guard="true", **members):
        return self.node(line, [Way(effect, guard, uses=(), touches=False)], **members)

    def main_ending(self):
        end = self.own_step("returns", outcome="end")
        if self.program.afterwards is None:
            return end
        return self.own_step("ends the shared data", "gone = 1",
                             next=self.body(self.program.afterwards, end, None))

    def body(self, body, after, loop_end):
        for statement in reversed(body):
            after = self.statement(statement, after, loop_end)
        return after

    def statement(self, statement, after, loop_end):
        word, rest, bodies = parts(statement)
        line = statement[0] if bodies else statement
        if word in ("sleep", "yield", "detach", "exit"):
            return after
        if word == "break":
            return loop_end
        if word == "say":
            return self.own_step(line, next=after, prints=True)
        if word == "create":
            return self.own_step(line, self.go(int(rest), self.starts[int(rest)]), next=after)
        if word == "join":
            return self.own_step(line, guard=f"pc_{rest} == {FINISHED}", next=after)
        if word == "=":
            return self.assignment(line, after)
        if word == "assert":
            failure = self.own_step(f"fails {line}", outcome="assertion")
            return self.evaluate(line, rest, test="{}", next=after, otherwise=failure)
        if word == "if":
            then, otherwise = (self.body(each, after, loop_end) for each in [*bodies, []][:2])
            return self.evaluate(line, rest, test="{}", next=then, otherwise=otherwise)
        if word in ("while", "forever", "repeat"):
            return self.loop(line, word, rest, bodies[0], after)
        if bodies:
            return self.function(statement, after)
        return self.evaluate(line, f"[{line}]", next=after)

    def loop(self, line, word, rest, body, after):
        start = head = self.node(line)
        if word == "repeat":
            name, count = rest.split()
            body, rest = [*body, f"{name} = {name} + 1"], f"{name} < {count}"
            start = self.assignment(f"{name} = 0", head)
        turn = self.body(body, head, after)
        if "[" not in rest and self.may_take_no_step(turn, head):
            turn = self.own_step(line, next=turn)
        head.next = self.evaluate(line, rest or "1", test="{}", next=turn, otherwise=after)
        return start

    def may_take_no_step(self, node, goal):
        return node is goal or (node is not None and not node.ways and any(
            self.may_take_no_step(each, goal) for each in (node.next, node.otherwise)))

    def function(self, statement, after):
        word, name, (body,) = parts(statement)
        for each in private_names(self.program, self.bodies[self.thread], statement):
            after = self.assignment(f"{each} = 0", after)
        if word == "helper":
            return self.body(body, after, None)
        if word == "once":
            done = self.node("ends the once", [Way(f"s_{name} = 2")], next=after)
            enter = Way(f"r = !s_{name}; s_{name} = s_{name} + r", f"s_{name} != 1")
            return self.node(statement[0], [enter], test="r", next=self.body(body, done, None),
                             otherwise=after)
        self.lent = name
        inside = self.body(body, self.own_step(f"ends {name}", f"s_{name}_gone = 1", next=after),
                           None)
        self.lent = None
        return self.node(statement[0], [Way(f"s_{name}_pointer = 1")], next=inside,
                         access=(f"{name}_pointer", True))

    def assignment(self, line, after):
        name, value = line.split(" = ")
        if name not in self.program.shared:
            return self.evaluate(line, value, then=f"{self.own(name)} = {{}}", next=after)
        held = f"held_{self.thread}"
        has_load = "[" in value
        written = held if has_load else rename(value, self.own)
        way = Way(f"s_{name} = {written}" + f"; {held} = 0" * has_load,
                  errors=((f"({written}) > 100 || ({written}) < -100", "unmodelled"),) * has_load)
        store = self.access(f"{line}: the store", name, way, True, next=after, is_busy=True)
        return self.evaluate(line, value, then=f"{held} = {{}}", next=store) if has_load else store

    def access(self, line, name, way, is_write, **members):
        kind = self.program.shared[name].kind
        if kind != "atomic":
            members["access"] = (name, is_write)
        if kind not in CELLS:
            return self.node(line, [way], **members)
        way = way._replace(errors=((f"s_{name}_gone", "dangling"), *way.errors), touches=False)
        use = self.node(line, [way], **members)
        if name == self.lent:
            return use
        return self.node(f"{line}: the pointer", [Way(errors=((f"!s_{name}_pointer", "crash"),))],
                         next=use, access=(f"{name}_pointer", False))

    def evaluate(self, line, expression, then="", test="", **members):
        """The expression's value takes the place of the braces in `then` or `test`."""
        before, operation, after = split_operation(expression)
        value = f"({rename(before, self.own)}{'r' * bool(operation)}{rename(after, self.own)})"
        members.update(then=then.format(value), test=test.format(value))
        if not operation:
            return self.node(line, **members)
        verb, name, *others = operation
        shared = self.program.shared[name]
        if verb == "load":
            return self.access(line, name, Way(f"r = s_{name}"), False, **members)
        others = [f"s_{each}" if each in self.program.shared else f"({rename(each, self.own)})"
                  for each in others]
        *earlier, last = (
            [way._replace(uses=(f"s_{name}",)) if way.uses is None and shared.kind not in DATA
             else way for way in ways]
            for ways in primitives.stages(shared, verb, f"s_{name}", others, self.thread,
                                          len(self.bodies)))
        waits = verb == "lock" and shared.kind in ("mutex", "spin")
        node = self.node(line, last, awaits=f"s_{name}_owner" * waits, is_busy=verb == "add",
                         **members)
        for ways in earlier:
            node = self.node(f"{line}: arrives", ways, next=node)
        return node

    def own(self, name):
        return f"t{self.thread}_{name}"

    # ---- From nodes to text ----

    def variables(self):
        yield "bit gone"
        for thread, body in enumerate(self.bodies):
            names = [f"t{thread}_{name}" for name in own_names(self.program, body)]
            yield "short " + ", ".join([f"pc_{thread}", f"held_{thread}", *names])
        for name, each in self.program.shared.items():
            if each.kind in MEMBERS:
                yield (f"short s_{name}_life = {UNMADE if name in self.late else ALIVE}, "
                       + ", ".join(f"s_{name}_{member}" for member in MEMBERS[each.kind]))
            else:
                yield (f"short s_{name} = {each.value}"
                       + f", s_{name}_pointer, s_{name}_gone" * (each.kind in CELLS))

    def go(self, thread, node):
        if node is None or node.ways:
            return f"pc_{thread} = {node.number if node else FINISHED}"
        return self.onward(node)

    def onward(self, node):
        step = self.go(node.thread, node.next)
        if node.test:
            step = choose(node.test, step, self.go(node.thread, node.otherwise))
        return f"{node.then}; {step}" if node.then else step

    def lifetime_errors(self, way):
        if way.touches and self.program.afterwards is not None:
            yield "gone", "gone"
        for name in way.uses or ():
            # Baton refuses a spinlock or a barrier that is all zeros, and lets the others work.
            is_refused = self.program.shared[name[2:]].kind in ("spin", "barrier")
            yield f"{name}_life == {UNMADE}", "lifetime" if is_refused else "early"
            yield f"{name}_life == {DESTROYED}", "lifetime"

    def options(self, node):
        yield f"    /* thread {node.thread}: {node.line} */"
        for way in node.ways:
            dead = list(self.lifetime_errors(way))
            guard = " || ".join([f"({way.guard})", *(condition for condition, _ in dead)])
            action = f"{way.effect}; {self.onward(node)}".removeprefix("skip; ")
            if node.outcome:
                action = f"outcome = {node.outcome.upper()}_"
            if errors := [*dead, *way.errors]:
                which = "NONE_"
                for condition, failure in reversed(errors):
                    which = f"({condition} -> {failure.upper()}_ : {which})"
                action = f"outcome = {which}; {choose('!outcome', action)}"
            guard = "" if way.guard == "true" else f" && ({guard})"
            yield (f"    :: d_step {{ pc_{node.thread} == {node.number}{guard} -> FROM; {action}; "
                   f"TO({node.number}) }}")

    def observers(self):
        """Failures that are true of a state. The search goes on beyond them."""
        nodes = self.steps[1:]
        races = [] if self.program.allows_races else [
            f"pc_{one.thread} == {one.number} && pc_{two.thread} == {two.number}"
            for one in nodes for two in nodes
            if one.access and two.access and one.thread < two.thread
            and one.access[0] == two.access[0] and (one.access[1] or two.access[1])]
        tangles = [" && ".join(f"pc_{node.thread} == {node.number} && {node.awaits} == "
                               f"{holder.thread + 1}"
                               for node, holder in zip(ring, ring[1:] + ring[:1]))
                   for ring in rings([node for node in nodes if node.awaits])]
        for name, cases in ("race", races), ("deadlock", tangles):
            # Spin's parser has room only for so long an expression.
            for first in range(0, len(cases), 20):
                yield (f"    :: d_step {{ {' || '.join(cases[first:first + 20])} -> "
                       f'c_code {{ note("{name}"); }} }}')


def rings(waits, ring=()):
    """Each sequence of waits by different threads for different locks, up to rotation."""
    for node in waits:
        if all(node.thread != each.thread and node.awaits != each.awaits for each in ring) and (
                not ring or node.thread > ring[0].thread):
            yield [*ring, node]
            yield from rings(waits, (*ring, node))
