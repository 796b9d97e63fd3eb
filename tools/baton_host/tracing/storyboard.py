"""A finished timeline with the program's own names and lines, ready to be drawn.

Steps are numbered from 0 at the first that was kept. All text here is printable.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ..reports import names
from ..reports.finding import Finding
from ..reports.names import ObjectFacts
from ..reports.phrases import count
from ..reports.snapshot import Snapshot
from ..reports.who_waits import Scene
from ..symbols.debug_info import DebugInfo
from ..symbols.place import Place
from ..terminal import harmless
from .history import OPEN, Object, Span, Step, Thread
from .sentences import sentence
from .timeline import Timeline

LIBRARY_LOCKS = {"_IO_stdfile_0_lock": "stdin's lock", "_IO_stdfile_1_lock": "stdout's lock",
                 "_IO_stdfile_2_lock": "stderr's lock", "main_arena": "malloc's lock"}


class Told(NamedTuple):
    step: Step
    sentence: str
    place: Place | None


class Story:
    def __init__(self, title: str, timeline: Timeline, info: DebugInfo,
                 findings: Sequence[Finding], exit_status: int | None,
                 report: Snapshot | None, warnings: Sequence[str]) -> None:
        """`report` is the kernel's last."""
        self.title = harmless(title)
        self.warnings = list(warnings)
        self.verdict = harmless(_verdict(findings, timeline.findings["deadlock"]))
        self._info = info
        history = timeline.history
        paired = _pair_findings(timeline, findings)
        if all(finding.recovered for finding in findings) or not history.steps:
            history.advance_to(0)
            history.add("end", None)
        self._ending = "The program ends" + (f" with status {exit_status}" if exit_status else "")
        self.forgotten = history.forgotten
        steps = list(history.steps)
        self.findings = {index: paired[step.text, step.value] for index, step in enumerate(steps)
                         if step.verb == "finding" and (step.text, step.value) in paired}
        self.spans = [span for span in history.spans() if not (
            span.what == "holds" and span.object and span.object.carries_signals)]
        for span in self.spans:
            span.start = max(span.start - self.forgotten, 0)
            span.end = len(steps) if span.end == OPEN else span.end - self.forgotten
        self._mark_culprits()

        self.objects, self.threads = _cast(timeline, steps, self.spans)
        info.prepare({*(step.site for step in steps), *(thread.born for thread in self.threads),
                      *(thread.start + 1 for thread in self.threads)})
        self._thread_names = self._name_threads()
        self._object_names = self._name_objects(timeline, report)
        self.steps = self._tell(steps)

    def name(self, named: Thread | Object | None) -> str:
        if isinstance(named, Thread):
            return self._thread_names[named]
        return self._object_names[named] if named else ""

    def spans_at(self, index: int) -> list[Span]:
        return [span for span in self.spans if span.start <= index < span.end]

    @property
    def failure(self) -> int | None:
        """The step of the finding that decides the verdict, or else of the first one."""
        fatal = [index for index, finding in self.findings.items() if not finding.recovered]
        return min(fatal or self.findings, default=None)

    def _mark_culprits(self) -> None:
        """A `stuck` span's number becomes 0 if its thread is only stuck behind the culprits."""
        behind = {index: {thread.id for thread in finding.behind}
                  for index, finding in self.findings.items()}
        for span in self.spans:
            if span.what == "stuck" and span.thread:
                span.number = int(span.thread.id not in behind.get(span.start, ()))

    def _name_threads(self) -> dict[Thread, str]:
        plain = {thread: harmless(names.thread_name(self._info, thread.number, thread.start,
                                                    thread.born, thread.name, thread.process))
                 + (f" (before exec{f' {thread.execs + 1}' * bool(thread.execs)})"
                    if thread.is_replaced else "")
                 for thread in self.threads}
        return names.distinct_thread_names(plain, {thread: thread.number for thread in plain})

    def _name_objects(self, timeline: Timeline, report: Snapshot | None) -> dict[Object, str]:
        """Those in the report get the report's names."""
        in_report = self._names_in(report, timeline) if report else {}
        # The copies that fork made of one object go by one name.
        copies: dict[object, list[Object]] = defaultdict(list)
        for each in self.objects:
            is_copy = timeline.family.has_forked and each.key.pid
            if not each.is_an_end and each.kind != "poll":
                copies[(each.kind, each.key.key) if is_copy else each].append(each)
        plain = names.object_names(self._info, {
            first: ObjectFacts(first.key.key, first.kind, first.born,
                               first.name or self._library_name(first), first.uses,
                               bool(timeline.family.has_forked and first.key.pid))
            for first, *_ in copies.values()})
        named, taken = dict(in_report), set(in_report.values())
        for same in copies.values():
            for each in (each for each in same if each not in in_report):
                name = plain[same[0]]
                if len(same) > 1 and (each is not same[0] or name in taken):
                    name += f" of process {each.key.pid}"
                named[each] = f"{name} (another)" if name in taken else name
        return {each: harmless(named.get(each) or self._name_of_wait(each))
                for each in self.objects}

    def _names_in(self, report: Snapshot, timeline: Timeline) -> dict[Object, str]:
        """A key may have been used before, or again since."""
        scene = Scene(report, self._info)
        keys = {*scene.holders, *scene.waiters, scene.subject(),
                *(claim.target for thread in scene.threads for claim in thread.claims)}
        return {each: scene.name(each.key) for each in self.objects
                if each.key in keys and report.object(each.key).born and not each.is_an_end
                and timeline.ledger.objects.get(each.key) is each
                and report.object(each.key).name == each.name}

    def _name_of_wait(self, target: Object) -> str:
        if target.thread:
            return self.name(target.thread)
        return {"child": f"a child of process {target.key.key}",
                "poll": "descriptors"}.get(target.kind, f"{target.kind} {target.key.key}")

    def _library_name(self, target: Object) -> str:
        address = target.key.key
        symbol = self._info.owner(address).elf.symbol_at(address) if target.is_internal else None
        return LIBRARY_LOCKS.get(symbol.name, "") if symbol else ""

    def _tell(self, steps: Sequence[Step]) -> list[Told]:
        known: dict[tuple[object, ...], tuple[str, Place | None]] = {}  # loops repeat themselves
        told = []
        for index, step in enumerate(steps):
            if (timeless := step[1:]) not in known:
                finding = self.findings.get(index)
                known[timeless] = (harmless(self._sentence(step, finding)),
                                   self._place(step, finding))
            told.append(Told(step, *known[timeless]))
        return told

    def _sentence(self, step: Step, finding: Finding | None) -> str:
        if step.verb == "end":
            return self._ending
        if step.verb == "finding":
            return f"{step.text}: {finding.message}" if finding else step.text
        return sentence(step, self.name(step.thread) or "a thread", self.name(step.object),
                        self.name(step.other))

    def _place(self, step: Step, finding: Finding | None) -> Place | None:
        if finding:
            return next((each.at for each in finding.threads
                         if step.thread and each.id == step.thread.id), None)
        if step.verb == "begin" and step.thread:
            # A forked thread has the number 0 too, but starts where it was born.
            is_main = step.thread.number == 0 and not step.thread.born
            elf = self._info.owner(step.site).elf
            start = elf.address_of("main") or 0 if is_main else step.thread.start
            return self._info.place_at(start) or self._info.locate(step.thread.born)
        return self._info.locate(step.site)


def _verdict(findings: Sequence[Finding], deadlocks: int) -> str:
    for finding in findings:
        if not finding.recovered:
            first = finding.unsupported or finding
            return f"{first.kind}: {first.message}"
    return f"ok: recovered from {count(deadlocks, 'deadlock')}" if findings else "ok"


def _pair_findings(timeline: Timeline,
                   findings: Sequence[Finding]) -> dict[tuple[str, int], Finding]:
    """Each finding under its step's kind and number. One with no kernel report gets a last step."""
    paired: dict[tuple[str, int], Finding] = {}
    seen: Counter[str] = Counter()
    totals = Counter(finding.kind for finding in findings)
    for finding in findings:
        number, reports = seen[finding.kind], timeline.findings[finding.kind]
        seen[finding.kind] += 1
        if number >= reports:
            culprit = finding.threads[-1].id if finding.threads else 0
            timeline.history.advance_to(0)
            timeline.history.add("finding", timeline.ledger.threads.get(culprit), value=number,
                                 text=finding.kind)
        elif seen[finding.kind] == totals[finding.kind] and not finding.recovered:
            number = reports - 1  # of very many, only the first ones and the fatal one are kept
        paired[finding.kind, number] = finding
    return paired


def _cast(timeline: Timeline, steps: Sequence[Step],
          spans: Sequence[Span]) -> tuple[list[Object], list[Thread]]:
    """Every object and thread that a picture may have to name."""
    parts: list[Step | Span] = [*steps, *spans]
    threads = {*(part.thread for part in parts), *(step.other for step in steps)}
    objects = dict.fromkeys([
        *(part.object for part in parts),
        *(each.longest_wait.object for each in threads if each and each.longest_wait),
        *(each for each in timeline.ledger.objects.values() if each.times_taken)])
    cast = [each for each in objects if each]
    for target in cast:  # which grows: a thread that was joined may have joined another
        if target.thread and target.thread not in threads:
            threads.add(target.thread)
            if (wait := target.thread.longest_wait) and wait.object not in objects:
                objects[wait.object] = None
                cast.append(wait.object)
    return (sorted(cast, key=lambda each: each.key),
            sorted(filter(None, threads), key=lambda each: (each.process, each.execs, each.number,
                                                            each.id)))
