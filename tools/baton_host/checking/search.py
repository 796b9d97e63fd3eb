"""Runs the search in one QEMU or several, and gathers what they found."""

import os
import threading
import time
from typing import NamedTuple

from .. import terminal
from ..errors import BatonError
from ..machine.machine import Machine
from ..machine.program_input import Input
from ..machine.protocol import Frame, Record
from .rules import Rules
from .subject import Subject
from .transcript import NOT_DETERMINISTIC, OUT_OF_MEMORY, Transcript

# As `enum class Plan` in user/check/settings.h.
PLANS = ("auto", "exhaustive", "random", "pct", "sample", "enumerate", "replay", "states",
         "unreduced")
DEFAULT_SECONDS = 10.0
MAX_DEFAULT_JOBS = 4
HEAD_START_SECONDS = 1.0  # most searches are over before a second QEMU would have booted
GRACE_SECONDS = 60.0  # to shrink a failure; after that the program is stuck where we can't see


class Effort(NamedTuple):
    """How to search, and for how long. None leaves the choice to the search."""

    strategy: str  # one of PLANS
    seconds: float | None
    schedules: int | None
    seed: int | None
    jobs: int | None


def graph_mib(ram: int) -> int:
    """The most that the states may take. Growing and judging them takes as much again, twice."""
    return max(1, (ram - 32) // 5)


class Job:
    def __init__(self, settings: dict[str, object]) -> None:
        self.settings = settings
        self.transcript = Transcript()
        self.kernel_frames: list[Frame] = []  # few: it tells only of the calls that it lacks
        self.machine: Machine | None = None
        self.error: Exception | None = None

    @property
    def tally(self) -> Record:
        return self.transcript.last("searched") or self.transcript.last("progress") or Record(b"")


class Search:
    def __init__(self, subject: Subject, rules: Rules, effort: Effort, source: Input) -> None:
        self.interrupted = False
        self.subject, self._rules, self._effort, self._source = subject, rules, effort, source
        self._seconds = effort.seconds or DEFAULT_SECONDS
        self._winner: Job | None = None  # the one whose result makes the others needless
        self._others_may_start = threading.Event()
        self._lock = threading.Lock()
        count = effort.jobs or min(len(os.sched_getaffinity(0)), MAX_DEFAULT_JOBS)
        if effort.strategy in ("exhaustive", "states") or effort.schedules and not effort.jobs:
            count = 1
        count = min(count, effort.schedules or count)
        self.jobs = [Job(self._settings(index, count)) for index in range(count)]

    def _settings(self, index: int, count: int) -> dict[str, object]:
        effort = self._effort
        plan = "sample" if index and effort.strategy == "auto" else effort.strategy
        plan = os.environ.get("BATON_PLAN", plan)  # the tests compare with unreduced searches
        settings: dict[str, object] = {
            "plan": PLANS.index(plan), "company": int(count > 1),
            "graph-bytes": graph_mib(self.subject.setup.ram) << 20,
            "seed": ((1 if effort.seed is None else effort.seed) + index * 1_000_003) % 2**64}
        if effort.schedules:
            settings["schedules"] = (effort.schedules + count - 1 - index) // count
        return settings

    def run(self) -> None:
        threads = [threading.Thread(target=self._run_job, args=(job,), daemon=True)
                   for job in self.jobs]
        for thread in threads:
            thread.start()
        try:
            for thread in threads:
                while thread.is_alive():
                    thread.join(0.2)
                    self._show_progress()
        finally:
            self._end_jobs(None)
            if os.isatty(terminal.STDERR):
                terminal.write_all(terminal.STDERR, b"\r\033[K")
        for job in self.jobs:
            if job.error:
                raise job.error

    def interrupt(self) -> None:
        """The first Ctrl-C ends the search with what it has covered; a second ends at once."""
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True
        self._others_may_start.set()
        for job in self.jobs:
            if job.machine:
                job.machine.request_stop()

    @property
    def schedules(self) -> int:
        return sum(job.tally.number("schedules") for job in self.jobs)

    @property
    def is_random(self) -> bool:
        return self._effort.strategy in ("random", "pct")

    @property
    def states(self) -> int:
        return self.jobs[0].tally.number("states")

    @property
    def seconds(self) -> float:
        return max(job.tally.number("nanoseconds") for job in self.jobs) / 1e9

    def _show_progress(self) -> None:
        if os.isatty(terminal.STDERR) and self.schedules and not self._winner:
            line = f"\r\033[Kchecking: {self.schedules:,} schedules, {self.states:,} states, " \
                   f"{self.seconds:.0f} of {self._seconds:g} seconds"
            terminal.write_all(terminal.STDERR, line.encode())

    def _end_jobs(self, winner: Job | None) -> None:
        with self._lock:
            if self._winner and winner:
                return
            self._winner = winner or self._winner or self.jobs[0]
            for job in self.jobs:
                if job is not winner and job.machine:
                    job.machine.kill()
        self._others_may_start.set()

    def _run_job(self, job: Job) -> None:
        if job is not self.jobs[0]:
            self._others_may_start.wait()
        seconds = self._seconds - self.seconds
        is_needed = seconds > HEAD_START_SECONDS or "schedules" in job.settings
        try:
            boot = self.subject.boot(self._rules,
                                     {**job.settings, "budget": max(1, round(seconds * 1000))})
            may_wait_for_user = os.isatty(self._source.fileno())
            with self._lock:
                if self._winner or job is not self.jobs[0] and (self.interrupted or not is_needed):
                    return
                job.machine = Machine(boot, self._source,
                                      None if may_wait_for_user else seconds + GRACE_SECONDS)
            with job.machine:
                if self.interrupted:
                    job.machine.request_stop()
                self._follow(job, job.machine)
        except (BatonError, OSError) as error:
            job.error = error
            self._end_jobs(job)
        finally:
            self._others_may_start.set()

    def _follow(self, job: Job, machine: Machine) -> None:
        started = time.monotonic()
        for frame in machine.frames():
            record = job.transcript.feed(frame)
            if time.monotonic() > started + HEAD_START_SECONDS and job.tally.word:
                self._others_may_start.set()
            if frame.letter == "R":
                _check_for_trouble(Record(frame.data))
                job.kernel_frames.append(frame)
            elif record and record.word == "searched":
                if record.number("diverged"):
                    raise BatonError(NOT_DETERMINISTIC)
                has_failed = record.number("failed") and not self._rules.outcomes
                if has_failed or record.number("settled"):
                    self._end_jobs(job)
        if machine.unanswered and not self.interrupted:
            raise BatonError("a thread never came to a scheduling point: it is waiting for input, "
                             "or loops in a library or in assembly code")
        if not job.transcript.last("searched") and not machine.stopping and not self._winner:
            raise BatonError("the program ended the search before it began")


def _check_for_trouble(record: Record) -> None:
    """The kernel keeps quiet about the program during a search, so a finding is the search's."""
    if record.word == "error":
        raise BatonError(f"the program could not be started: {record.text('cause')}")
    if record.word == "finding" and record.text("cause") == "out-of-memory":
        raise BatonError(OUT_OF_MEMORY)
    if record.word == "finding" and record.text("kind") != "timeout":
        raise BatonError("the search itself crashed; a stray pointer in the program may have "
                         "overwritten its memory")
