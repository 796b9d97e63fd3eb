"""--trace and --graph, as a command sees them.

    tracer = Tracer(program, arguments, trace_path, graph_path)
    boot = boot_for(program, arguments, environment, setup, tracer.kernel_words)
    ... tracer.feed(frame) for every frame ...
    tracer.write(findings, exit_status)
"""

import codecs
from collections import defaultdict, deque
from collections.abc import Sequence

from .. import terminal
from ..machine.protocol import FIRST_ADDRESS_KEY, FIRST_PROCESS, Frame, Record, to_number
from ..needs import tool
from ..program.builder import Program
from ..reports.finding import Finding
from ..reports.phrases import count
from ..reports.result import write_output
from ..reports.snapshot import Snapshot, is_unix_key
from ..symbols.debug_info import DebugInfo
from . import events, ledger, page, perfetto, resource_graph
from .events import Event
from .storyboard import Story
from .timeline import Timeline
from .turns import Turns


class Tracer:
    """With neither path it asks nothing of the kernel and writes nothing."""

    def __init__(self, program: Program, arguments: Sequence[str], trace_path: str | None,
                 graph_path: str | None) -> None:
        if _ends_in(graph_path, ".svg"):
            tool("dot")  # if it is missing, say so before the run
        self.kernel_words = ["trace"] if trace_path or graph_path else []
        self._trace_path, self._graph_path = trace_path, graph_path
        self._executable = program.executable
        self._programs = dict(enumerate(each.name for each in (program, *program.others)))
        self._title = " ".join([program.name, *arguments])
        self._timeline = Timeline()
        self._turns = Turns(self._add_frame)
        self._damaged = 0
        self._report: Snapshot | None = None  # the kernel's last
        self._is_in_report = False
        self._mains: dict[int, Event] = {}  # the `start` of each main that has not yet run
        # The kernel sends events in batches, so names and output come before their events.
        self._thread_names: dict[int, str] = {}
        self._object_names: dict[int, deque[Record]] = defaultdict(deque)
        self._output = bytearray()
        self._early_output: Event | None = None  # but one that fills a batch precedes its bytes
        self._decoders = [codecs.getincrementaldecoder("utf-8")("backslashreplace")
                          for _ in ("standard output", "standard error")]

    def feed(self, frame: Frame) -> None:
        if self.kernel_words and frame.letter in "TOER":
            self._turns.feed(frame)

    def note(self, thread: int, site: int, text: str) -> None:
        """A step that the kernel cannot see. `text` follows the thread's name.

        It goes at the start of the thread's turn, if that turn is the latest and has no note yet,
        and otherwise after the last event.
        """
        if not self.kernel_words:
            return
        if thread != self._turns.thread:
            self._turns.release()
        self._timeline.add_note(thread, site, text)
        self._turns.release()

    def stop(self) -> None:
        """Ends the timeline here. For a finding of which the kernel makes no report."""
        self._turns.release()
        self._timeline.has_ended = True

    def write(self, findings: Sequence[Finding], exit_status: int | None = None) -> None:
        """Writes the files. Call it once, when the machine has ended."""
        if not self.kernel_words:
            return
        self._turns.release()
        self._timeline.finish()
        story = Story(self._title, self._timeline, DebugInfo(self._executable), findings,
                      exit_status, self._report, self._losses())
        for warning in story.warnings:
            terminal.note(warning)
        if path := self._trace_path:
            write_output(path, (page.html if _ends_in(path, ".html") else perfetto.text)(story))
        if path := self._graph_path:
            draw = resource_graph.svg if _ends_in(path, ".svg") else resource_graph.dot
            write_output(path, draw(story))

    def _add_frame(self, frame: Frame) -> None:
        if frame.letter in "OE":
            self._output += frame.data
        if self._early_output:
            self._add_event(self._early_output)
            self._early_output = None
        if frame.letter == "T":
            batch, damaged = events.parse(frame.data)
            self._damaged += damaged
            for event in batch:
                if event.type == "output" and not self._output and event is batch[-1]:
                    self._early_output = event
                else:
                    self._add_event(event)
        elif frame.letter == "R":
            self._add_record(Record(frame.data))

    def _add_event(self, event: Event) -> None:
        if event.type == "start" and event.thread == 0:
            self._mains[event.other] = event  # only its own first event names its process
            return
        if start := self._mains.pop(event.other if event.type == "exec" else event.thread, None):
            if event.process == FIRST_PROCESS and event.type != "exec" and (
                    self._timeline.family.has_had(FIRST_PROCESS)):
                self._timeline = Timeline()  # the checker restarts it; the last start counts
            self._timeline.add(start._replace(process=event.process),
                               self._thread_names.pop(start.other, ""))
        self._timeline.add(event, self._text_of(event))

    def _text_of(self, event: Event) -> str | None:
        if event.type == "output":
            data = bytes(self._output[:event.value])
            del self._output[:event.value]
            return self._decoders[event.other == terminal.STDERR].decode(data)
        if event.type == "start":
            return self._thread_names.pop(event.other, "")
        if event.type == "exec":
            return self._programs.get(event.value, "another program")
        if event.type == "create" and event.object < FIRST_ADDRESS_KEY:
            waiting = self._object_names[event.object]
            return waiting.popleft().text("name") if waiting else ""
        if event.type == "create" and is_unix_key(event.object):
            waiting = self._object_names[event.object]
            if waiting and waiting[0].number("born") == event.site:
                return waiting.popleft().text("name")
        return None

    def _add_record(self, record: Record) -> None:
        if self._report and self._is_in_report:
            self._report.add(record)
        self._is_in_report = self._is_in_report and record.word != "end"
        if record.word == "name" and "key" in record.fields:
            self._object_names[record.number("key")].append(record)
        elif record.word == "name":
            thread = self._timeline.ledger.threads.get(record.number("thread"))
            if thread and thread.activity:
                thread.name = record.text("name")
            else:
                self._thread_names[record.number("thread")] = record.text("name")
        elif record.word == "exit":
            self._timeline.end_process(record.number("pid"))
        elif record.word == "interrupted":
            self._timeline.go_on_after_control_c()
        elif record.word == "wants" and "peers" in record.fields:
            self._timeline.add_peers(record.number("thread"), record.text("kind"),
                                     record.text("mode"), [*map(to_number, record.items("peers"))])
        elif record.word == "finding" and record.text("kind") == "idle":
            self._timeline.take_for_idle(is_over=record.text("cause") == "started")
        elif record.word == "finding" and record.text("kind") != "survey":
            self._report, self._is_in_report = Snapshot(record), True
            self._timeline.add_finding(record.text("kind"), record.number("thread"),
                                       record.number("pid"))

    def _losses(self) -> list[str]:
        history, losses = self._timeline.history, []
        if history.forgotten:
            losses.append("the run was too long to keep whole: the trace leaves out its first "
                          f"{count(history.forgotten, 'step')}, and the output that they printed")
        if self._timeline.ledger.has_forgotten:
            losses.append(f"the trace follows only the last {ledger.MAX_OBJECTS:,} objects in "
                          f"use, and the last {ledger.MAX_ENDED_THREADS:,} threads that ended")
        if unread := self._damaged + self._timeline.strays:
            losses.append(f"the trace leaves out {count(unread, 'event')} that made no sense")
        return losses


def _ends_in(path: str | None, ending: str) -> bool:
    return path is not None and path.lower().endswith(ending)
