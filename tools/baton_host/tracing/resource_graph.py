"""One moment of a story as a resource-allocation graph, in Graphviz's DOT or as SVG."""

import html
import itertools
import subprocess
from collections import defaultdict
from collections.abc import Iterator

from ..errors import BatonError
from ..needs import tool
from ..reports.names import noun
from ..reports.phrases import count
from . import FORMAT
from .history import ACTIVITIES, Object, Span, Thread
from .sentences import ITEMS
from .storyboard import Story

MAX_DOTS = 12  # more units than this are written as a number
MAX_IDLE_OBJECTS = 50  # of those that nobody waits for
DOT_SECONDS = 120
HOT = 'color="#b84300", penwidth=3'  # thick as well as orange, for those who see no colour
RELATIONS = ("holds", "wants", "claims", "owes")
MODES = {("rwlock", "read"): "read by", ("rwlock", "write"): "written by",
         ("file", "read"): "shared by"}


def svg(story: Story) -> str:
    try:
        done = subprocess.run([tool("dot"), "-Tsvg"], input=dot(story).encode(),
                              capture_output=True, timeout=DOT_SECONDS)
    except subprocess.TimeoutExpired:
        raise BatonError(f"dot did not draw the graph in {DOT_SECONDS} seconds; "
                         "a .dot file needs no drawing") from None
    if done.returncode != 0:
        raise BatonError("dot could not draw the graph",
                         done.stderr.decode(errors="replace").splitlines())
    return done.stdout.decode(errors="replace")


def dot(story: Story) -> str:
    index, caption = _moment(story)
    picture = _Picture(story, story.spans_at(index))
    captions = [story.title, caption]
    if picture.left_out:
        captions.append(f"not drawn: {count(picture.left_out, 'object')} that nobody waits for")
    lines = [f'comment="baton graph, format {FORMAT}"',
             f'label=<{"<BR/>".join(map(_text, captions))}<BR/> >',
             'labelloc=t; fontname="Helvetica"; fontsize=16; nodesep=0.5',
             'node [fontname="Helvetica"]; edge [fontname="Helvetica", fontsize=12]',
             *picture.threads(), *picture.objects(), *picture.arrows()]
    return "digraph resources {\n" + "".join(f"    {line};\n" for line in lines) + "}\n"


def _text(text: str) -> str:
    """For a label in angle brackets, where Graphviz still reads \\N and the like."""
    return html.escape(text).replace("\\", "\\\\")


def _moment(story: Story) -> tuple[int, str]:
    """The finding's step. A run that ends well ends with an empty graph, so take its fullest."""
    if story.failure is not None and story.findings[story.failure].kind not in (
            "lock-order", "exit"):
        return story.failure, story.steps[story.failure].sentence
    changes = [0] * (len(story.steps) + 1)
    for span in story.spans:
        if span.what in ("holds", "wants") and span.object and not (
                span.object.is_an_end or span.object.is_internal):
            changes[span.start] += 1
            changes[span.end] -= 1
    arrows = list(itertools.accumulate(changes))
    index = arrows.index(max(arrows))
    return index, f"{story.verdict}; the busiest moment, step {story.forgotten + index + 1:,}"


class _Picture:
    def __init__(self, story: Story, spans: list[Span]) -> None:
        self._story = story
        self._states = {span.thread: span.what for span in spans if span.what in ACTIVITIES}
        self._paused = {span.thread for span in spans if span.mode == "signal"}
        self._stuck = {span.thread: span.number for span in spans if span.what == "stuck"}
        self._unsafe = {span.thread for span in spans if span.what == "unsafe"}
        self._values = {span.object: span.number for span in spans if span.what == "value"}
        relations = [(span.thread, span.object, span) for span in spans
                     if span.what in RELATIONS and span.thread and span.object]
        relations = list({(*each[:2], each[2].what, each[2].mode): each
                          for each in relations}.values())  # waiters may share a debtor
        wanted = {target for _, target, span in relations if span.what == "wants"}
        idle = list(dict.fromkeys(target for _, target, _ in relations if target not in wanted))
        drawn = wanted.union(idle[:MAX_IDLE_OBJECTS])
        self.left_out = len(idle[MAX_IDLE_OBJECTS:])
        self._relations = [relation for relation in relations if relation[1] in drawn]
        self._hot = {span.object for span in spans if self._is_obstacle(span)}
        self._held: dict[Object, int] = defaultdict(int)
        for _, target, span in self._relations:
            self._held[target] += span.number if span.what == "holds" else 0
        shown = {*self._states, *(thread for thread, _, _ in self._relations),
                 *(target.thread for target in drawn)}
        self._threads = [thread for thread in story.threads if thread in shown]
        self._objects = [each for each in story.objects if each in drawn and not each.thread]
        self._ids: dict[Thread | Object, str] = {
            **{each: f"thread{number}" for number, each in enumerate(self._threads)},
            **{each: f"object{number}" for number, each in enumerate(self._objects)}}

    def _is_obstacle(self, span: Span) -> bool:
        """Whether it is what keeps a culprit waiting; a part of a request may be there for it."""
        return span.what == "wants" and bool(self._stuck.get(span.thread)) and (
            span.thread in self._unsafe or not span.object or span.object.key.kind != "pool"
            or span.number > self._values.get(span.object, 0))

    def threads(self) -> Iterator[str]:
        for thread in self._threads:
            state, style = self._states.get(thread, "ended"), ""
            if self._stuck.get(thread):
                state, style = "deadlocked", f', {HOT}, style=filled, fillcolor="#ffe3d0"'
            elif thread in self._stuck:
                state = "stuck behind the deadlock"
            if thread in self._paused:
                state = f"{state}, " * (thread in self._stuck) + "waiting for a signal"
            yield (f"{self._ids[thread]} [shape=ellipse{style}, label=<"
                   f'{_text(self._story.name(thread))}<BR/><FONT POINT-SIZE="11">{state}</FONT>>]')

    def _units(self, target: Object) -> int:
        """How many dots it has: one for each unit, held or free."""
        if target.key.kind in ("semaphore", "pool"):
            return self._held[target] + self._values.get(target, 0)
        return max(self._held[target], 1) if target.kind in ("mutex", "rwlock", "file") else 0

    def objects(self) -> Iterator[str]:
        for target in self._objects:
            units, held = self._units(target), self._held[target]
            if units > MAX_DOTS:
                below = f"{units - held:,} of {count(units, 'unit')} free"
            else:
                below = " ".join("●" * held + "○" * (units - held)) or self._contents(target)
            style = f", {HOT}" if target in self._hot else ""
            yield (f"{self._ids[target]} [shape=box{style}, "
                   f"label=<{_text(self._story.name(target))}<BR/>{below}>]")

    def _contents(self, target: Object) -> str:
        if target.kind in ITEMS:
            return count(self._values.get(target, 0), ITEMS[target.kind])
        if target.kind in ("process", "child"):
            return "not ended"
        return "value 0" if target.kind == "semaphore" else noun(target.kind)

    def arrows(self) -> Iterator[str]:
        active = {relation[:2] for relation in self._relations if relation[2].what != "claims"}
        for thread, target, span in self._relations:
            ends = [self._ids[thread], self._ids[target.thread or target]]
            label = f"{span.what} {span.number}" if self._units(target) > 1 else span.what
            style = ""
            if span.what == "holds":
                ends.reverse()
                label = f"{span.number} held by" if span.number > 1 else "held by"
                label = MODES.get((target.kind, span.mode), label)
                style = f", {HOT}" if target in self._hot else ""
            elif span.what == "owes":
                ends.reverse()
                label = f"{span.mode} open in" if span.mode else "needs the end of"
                style = f", {HOT}" if target in self._hot and self._stuck.get(thread) else ""
            elif span.what == "claims":
                if (thread, target) in active:
                    continue  # as in the lectures, a claim becomes the request and the assignment
                style = ', style=dotted, color="#666666"'
            else:
                label = "joins" if target.thread else "waits for" if target.is_an_end else label
                label += " (unsafe)" if thread in self._unsafe else ""
                style = ", style=dashed" + (f", {HOT}" if self._is_obstacle(span) else "")
            yield f'{" -> ".join(ends)} [label=" {label} "{style}]'
