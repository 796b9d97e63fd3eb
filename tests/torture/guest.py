"""Boots one of this folder's programs and keeps all that the kernel says, for tests to judge."""

from collections.abc import Sequence
from pathlib import Path

from baton_host.installation import ROOT, built
from baton_host.machine.boot import Boot, launch_module
from baton_host.machine.machine import Machine
from baton_host.machine.protocol import FIRST_PROCESS, Frame, Record
from baton_host.program.builder import build_files

HERE = Path(__file__).resolve().parent
TIME_LIMIT = 180.0  # seconds; after that a boot counts as hung
Report = list[Record]  # from `finding` to `end`


def build(*names: str) -> Path:
    return build_files([str(HERE / name) for name in names], ["-O1", f"-I{ROOT / 'kernel'}"])


def select(records: Sequence[Record], word: str) -> list[Record]:
    return [record for record in records if record.word == word]


class Run:
    """One boot, from start to end. A panic raises BatonError. It is stopped, as by Ctrl-C, at the
    first record whose word is `until`."""

    def __init__(self, program: Path, *arguments: object, cpus: int = 2, ram: int = 256,
                 words: Sequence[str] = (), kernel: Path | None = None,
                 time_limit: float = TIME_LIMIT, until: bytes | None = None) -> None:
        launch = launch_module(["torture", *map(str, arguments)], {})
        boot = Boot(kernel or built("kernel.elf")[0], [program, launch], ["host", *words], cpus,
                    ram)
        with Machine(boot, timeout=time_limit) as machine:
            self.frames: list[Frame] = []
            for frame in machine.frames():
                self.frames.append(frame)
                if until and frame.letter == "R" and frame.data.startswith(until):
                    machine.request_stop()
            self.hung = machine.stopping
        self.records = [Record(frame.data) for frame in self.frames if frame.letter == "R"]
        self.stdout, self.stderr = (
            b"".join(frame.data for frame in self.frames if frame.letter == letter).decode(
                errors="replace") for letter in "OE")

    @property
    def status(self) -> int | None:
        return next((record.number("status") for record in select(self.records, "exit")
                     if record.number("pid") == FIRST_PROCESS), None)

    @property
    def reports(self) -> list[Report]:
        reports: list[Report] = []
        is_open = False
        for record in self.records:
            if record.word == "finding":
                reports.append([])
            is_open = record.word == "finding" or (is_open and record.word != "end")
            if is_open:
                reports[-1].append(record)
        return reports

    @property
    def findings(self) -> list[tuple[str, str]]:
        return [(record.text("kind"), record.text("cause"))
                for record in select(self.records, "finding")]

    def require_clean_end(self, status: int | None = 0) -> None:
        """It ended by itself, with this status if one is given, and gave back all that it took."""
        assert not self.hung, "it hung:\n" + "\n".join(
            f"{record.word} {record.fields}" for report in self.reports[-1:] for record in report
            if record.word != "stack")
        assert status in (None, self.status), \
            f"status {self.status} after {self.findings[-3:]}: {self.stderr[-500:]}"
        self.require_all_memory_back()

    def require_all_memory_back(self) -> None:
        [hello], [bye] = select(self.records, "hello"), select(self.records, "bye")
        for count in ("free_frames", "heap_objects"):
            assert hello.number(count) == bye.number(count), \
                f"{count} went from {hello.number(count)} to {bye.number(count)}"
