"""Follows one run's frames, and turns its records into findings, notes and a verdict."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import STATUS_FINDING, BatonError
from ..machine.protocol import FIRST_PROCESS, Frame, Record
from ..reports import notes
from ..reports.result import Result
from ..reports.snapshot import Snapshot

if TYPE_CHECKING:
    from ..symbols.debug_info import DebugInfo
    from ..reports.finding import Finding
    from ..reports.lacks import LackedCall

STDERR_TAIL_BYTES = 4096
MAX_KEPT = 1000  # findings and notes; a program that recovers for ever must not fill our memory
MAX_ORDERS = 200_000


class Observer:
    """`on_finding` and `on_note` hear of each one as soon as it is complete."""

    def __init__(self, executable: Path, on_finding: Callable[["Finding"], None],
                 on_note: Callable[[str], None], policy: str = "stop") -> None:
        self.findings: list["Finding"] = []
        self.snapshots: list[Snapshot] = []  # those of the findings that the kernel made
        self.notes: list[str] = []
        self.lacked: list["LackedCall"] = []
        self.exit_status: int | None = None
        self._executable = executable
        self._on_finding, self._on_note = on_finding, on_note
        self._policy = policy
        self._open: Snapshot | None = None
        self._stopped: Snapshot | None = None
        self._reported: set[int] = set()  # the threads that the last alarm was about
        self._orders: list[Record] = []
        self._stderr_tail = b""

    @functools.cached_property
    def debug_info(self) -> "DebugInfo":
        from ..symbols.debug_info import DebugInfo

        return DebugInfo(self._executable)

    def feed(self, frame: Frame) -> None:
        if frame.letter == "E":
            self._stderr_tail = (self._stderr_tail + frame.data)[-STDERR_TAIL_BYTES:]
        elif frame.letter == "R":
            self._from_kernel(Record(frame.data))
        elif frame.letter == "U":
            self._from_runtime(Record(frame.data))

    def _from_kernel(self, record: Record) -> None:
        if record.word in ("finding", "lacks"):
            self._open = Snapshot(record)
        elif record.word == "end":
            if self._open:
                self._close(self._open)
            self._open = None
        elif record.word == "exit":
            if record.number("pid") == FIRST_PROCESS:
                self.exit_status = record.number("status")
        elif record.word == "limit":
            self.note(notes.limit(record, self.debug_info))
        elif record.word == "unshared":
            self.note(notes.unshared(record, self.debug_info))
        elif record.word == "interrupted":
            self._show_interruption()
        elif record.word == "error":
            raise BatonError(f"the program could not be started: {record.text('cause')}")
        elif snapshot := self._open or self._stopped:
            snapshot.add(record)

    def _from_runtime(self, record: Record) -> None:
        """These come from the program's own process, so they never decide a kernel's verdict."""
        if record.word == "order" and len(self._orders) < MAX_ORDERS:
            self._orders.append(record)
        elif record.word == "order":
            self.note(f"only the first {MAX_ORDERS:,} lock orders are compared")

    def _close(self, snapshot: Snapshot) -> None:
        if snapshot.kind == "lacks":
            self._note_lacked(snapshot)
        elif snapshot.kind == "timeout":
            self._stopped = snapshot  # running threads are described again when they have stopped
        elif snapshot.kind == "idle":
            self.note(notes.idle(snapshot, self.debug_info))
        elif snapshot.kind != "survey":
            self._explain(snapshot)

    def _show_interruption(self) -> None:
        """The program goes on, so this is no finding of the run's."""
        from ..reports.explain import explain

        if self._stopped:
            report = explain(self._stopped, self.debug_info,
                             why_stopped="this is what the threads were doing at Ctrl-C")
            report.kind = "interrupted"
            report.advice = "The program handles SIGINT, so it goes on. Another Ctrl-C stops it."
            self._on_finding(report)
        self._stopped = None

    def _note_lacked(self, snapshot: Snapshot) -> None:
        from ..reports.lacks import lacked_call

        call = lacked_call(snapshot, self.debug_info)
        if call and not any((str(known), known.matters) == (str(call), call.matters)
                            for known in self.lacked):
            self.note(call.note())
            self.lacked.append(call)

    def excuse(self, finding: "Finding") -> None:
        """Marks the run's first failure as unsupported, if a lacked call may have caused it."""
        if self.lacked and not finding.recovered and all(kept.recovered for kept in self.findings):
            from ..reports.lacks import unsupported

            finding.unsupported = unsupported(self.lacked, finding)

    def _explain(self, snapshot: Snapshot, why_stopped: str = "", is_failure: bool = True) -> None:
        from ..reports.explain import explain

        stderr = self._stderr_tail.decode(errors="backslashreplace")
        finding = explain(snapshot, self.debug_info, stderr, self._policy, why_stopped,
                          self._reported)
        if self._policy == "alarm" and snapshot.kind == "deadlock":
            self._reported = {thread.id for thread in snapshot.threads.values() if thread.stuck}
        if is_failure:
            self.excuse(finding)
        if self._add(finding):
            self.snapshots.append(snapshot)

    def _add(self, finding: "Finding") -> bool:
        self._on_finding(finding)
        keep = len(self.findings) < MAX_KEPT or all(kept.recovered for kept in self.findings) \
            and not finding.recovered
        if keep:
            self.findings.append(finding)
        return keep

    def note(self, sentence: str | None) -> None:
        if sentence and sentence not in self.notes and len(self.notes) < MAX_KEPT:
            self.notes.append(sentence)
            self._on_note(sentence)

    def finish(self, why_stopped: str = "", lock_order: bool = False,
               interrupted: bool = False) -> Result:
        """The verdict, once the machine has ended. `why_stopped` heads a timeout's report."""
        if self._stopped or (why_stopped and self.exit_status is None):
            self._explain(self._stopped or Snapshot(Record(b"finding kind=timeout")), why_stopped,
                          is_failure=not interrupted)
            self.exit_status = None
        kinds = [finding.kind for finding in self.findings if not finding.recovered]
        if kinds and self.exit_status == STATUS_FINDING:
            self.exit_status = None
        if lock_order and self._orders and "deadlock" not in kinds:
            from ..reports.lock_order import explain_orders

            for finding in explain_orders(self._orders, self.debug_info, self.note):
                self._add(finding)
                kinds.append(finding.kind)
        if self.exit_status and self.lacked and not kinds:
            from ..reports.finding import Finding

            ending = Finding("exit", f"the program ends with status {self.exit_status}")
            self.excuse(ending)
            if ending.unsupported:
                self._add(ending)
                kinds.append(ending.kind)
        return Result(kinds[0] if kinds else "ok", self.exit_status, self.findings, self.notes)
