"""Runs the one schedule of a token, and explains it."""

from .. import terminal
from ..errors import BatonError
from ..machine.boot import Boot
from ..machine.protocol import Frame, Record
from ..reports.finding import Finding
from ..reports.phrases import count
from ..reports.render_text import finding_text, preface
from ..reports.result import Result
from ..running.observer import Observer
from ..symbols.place import at
from ..tracing.tracer import Tracer
from . import verdicts
from .columns import columns
from .narration import Names, Step, access_text, steps_of, worth_telling
from .search import PLANS
from .subject import Subject
from .token import Token
from .transcript import Transcript

MAX_OUTPUT_BYTES = 1 << 16
MAX_OUTPUT_LINES = 12


class Replay:
    """Boot it, `feed` it every frame, and then `finish`."""

    def __init__(self, subject: Subject, schedule: Token, tracer: Tracer) -> None:
        self.subject = subject
        self.token = schedule
        self.steps: list[Step] = []
        self.preemptions = 0
        self.output = b""
        self._tracer = tracer
        self._transcript = Transcript()
        self._observer = Observer(subject.program.executable, lambda _: None, terminal.note,
                                  schedule.rules.on_deadlock)
        self._given_names: dict[str, dict[int, str]] = {"thread": {}, "key": {}}
        self._born: dict[int, int] = {}
        self._thread_order: list[str] = []
        self._repeats_from: int | None = None

    def boot(self, kernel: str = "kernel.elf") -> Boot:
        settings: dict[str, object] = {**self.token.settings(), "plan": PLANS.index("replay"),
                                       "traced": int(bool(self._tracer.kernel_words))}
        return self.subject.boot(self.token.rules, settings, self._tracer.kernel_words, kernel)

    def feed(self, frame: Frame) -> None:
        self._observer.feed(frame)
        self._tracer.feed(frame)
        record = self._transcript.feed(frame)
        if frame.letter == "O":
            self.output = (self.output + frame.data)[-MAX_OUTPUT_BYTES:]
        elif frame.letter == "R" and (named := Record(frame.data)).word == "name":
            kind = "key" if "key" in named.fields else "thread"
            self._given_names[kind][named.number(kind)] = named.text("name")
            self._born[named.number("key")] = named.number("born")
        elif record and record.word == "traced":
            names = Names(self._observer.debug_info, [], {})
            self._tracer.note(record.number("thread"), record.number("site"),
                              access_text(record, names))
        elif record and record.word == "actor":
            self._tracer.stop()

    @property
    def has_ended(self) -> bool:
        return self._transcript.last("replayed") is not None

    def finish(self) -> Result:
        end = self._transcript.last("replayed")
        if end is None or not end.number("followed"):
            raise BatonError("the program did not follow the schedule: its input, its files or "
                             "its compiler is not the same as when it was checked, or it is not "
                             "deterministic")
        actors, lines = self._transcript.all("actor"), self._transcript.all("line")
        names = Names(self._observer.debug_info, actors, self._given_names["thread"])
        races = self._transcript.all("race")
        values_matter = not any(finding.kind == "deadlock" or finding.cause == "section-overlap"
                                for finding in self._observer.findings)
        self.steps = steps_of(worth_telling(lines, races, values_matter), names,
                              self._given_names["key"], self._born)
        self.preemptions = end.number("preemptions")
        # Main mostly waits, so its column comes last.
        self._thread_order = sorted(names.threads.values(), key=lambda name: name == "main")

        verdict = end.text("verdict") or "ok"
        found = list(self._observer.findings)
        if verdict in verdicts.BY_VERDICT:
            found.append(verdicts.BY_VERDICT[verdict](end, actors, self.steps, names))
        found += [verdicts.race(race, names) for race in races]
        if own := found[len(self._observer.findings):]:
            self._observer.excuse(own[0])
        for finding in found:
            if finding.cause == "assert":
                finding.advice = verdicts.advice_on_assertion(self.steps, self.preemptions)
        for line in lines if found else []:
            if line.text("what") == "quits":
                found[-1].remarks.append(f"{names.thread(line.number('thread'))} is about to end "
                                         "the program, which would hide this.")
            if line.text("what") == "loops":
                found[-1].remarks.append(
                    f"{names.thread(line.number('thread'))} goes round a loop for ever"
                    f"{at(names.info.locate(line.number('site')))}, and wakes nobody.")
        if end.number("circles"):
            self._repeats_from = end.number("cycle")
        status = end.number("status") if verdict in ("ok", "exit") else None
        self._tracer.write(found, status)
        # The one that ended the run comes first, before deadlocks that were recovered from.
        # A use of what is dead comes before the crash that it led to.
        found.sort(key=lambda finding: (finding.recovered, finding.cause not in verdicts.TOO_LATE))
        return Result(verdict, status, found, self._observer.notes)

    def text(self, finding: Finding, where: str = "", with_output: bool = False) -> str:
        """The finding, with the schedule that leads to it below its heading."""
        heading, _, details = finding_text(finding).partition("\n\n")
        if finding.kind in ("race", "starvation", "exit") or finding.cause in verdicts.TOO_LATE:
            details = finding.advice  # the heading has said it all
        preemptions = count(self.preemptions, "preemption") if self.preemptions else "no preemption"
        paragraphs = [f"{heading}{where}, with {preemptions}",
                      "\n".join(columns(self.steps, self._thread_order, self._repeats_from)),
                      details, self._output_text() if with_output else ""]
        return preface(finding) + "\n\n".join(filter(None, paragraphs))

    def _output_text(self) -> str:
        lines = self.output.decode(errors="backslashreplace").splitlines()
        if len(lines) > MAX_OUTPUT_LINES:
            lines = ["...", *lines[-MAX_OUTPUT_LINES:]]
        return "\n".join(["The program's output on this schedule:"] * bool(lines)
                         + [f"  | {terminal.harmless(line.expandtabs())}" for line in lines])

    def json(self) -> dict[str, object]:
        return {"schedule": str(self.token), "preemptions": self.preemptions,
                "output": self.output.decode(errors="backslashreplace"),
                "steps": [{"thread": step.thread, "action": step.action, "at": str(step.at)}
                          for step in self.steps if step.thread]}
