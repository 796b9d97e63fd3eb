"""A booted Baton that runs one program, seen from the host as a stream of frames."""

import select
import time
from collections.abc import Iterator

from ..errors import BatonError
from . import protocol
from .boot import Boot
from .outlet import Outlet
from .program_input import Input
from .protocol import Frame, Record
from .qemu import Qemu

ANSWER_SECONDS = 5.0  # how long the kernel may stay silent after it was told to stop
POLL_SECONDS = 0.05
BATCH_SECONDS = 0.0005
LONG_ANSWER_BYTES = 4096


class Machine:
    """Use it in a `with`, in one thread. `request_stop` and `kill` may come from anywhere."""

    def __init__(self, boot: Boot, source: Input | None = None, timeout: float | None = None,
                 patient: bool = False) -> None:
        """A `patient` machine may take any time to boot, as under a debugger."""
        self.timeout = timeout
        self.booted = False
        self.unanswered = False  # it was told to stop, and had to be ended
        self.input_offset = 0  # set it back to replay the input
        self._kernel = boot.kernel
        self._source = source
        self._files = boot.files
        self._backlog = 0  # the bytes that the guest had yet to read when we last looked
        self._last_read_at = 0.0
        self._fetched: set[bytes] = set()  # the requests that had long answers
        self._is_clock_stopped = False
        self._input_requests = 0
        self._stop_request = ""  # the letter of its frame
        self._stop_sent = False
        self._killed = False
        self._stop_at: float | None = None
        self._give_up_at: float | None = None
        self._is_patient = patient
        self.qemu = Qemu(boot)
        self._com1, self._virtio = Outlet(self.qemu.input_fileno()), Outlet(self.qemu.files_fileno)

    def __enter__(self) -> "Machine":
        return self

    def __exit__(self, *_: object) -> None:
        self.qemu.close()

    def request_stop(self) -> None:
        """Has the kernel describe every thread and power off."""
        self._stop_request = "S"

    def press_control_c(self) -> None:
        """The same, unless the program handles SIGINT; then the record `interrupted` comes."""
        self._stop_request = "C"

    def kill(self) -> None:
        """Ends the machine now; `frames` then ends with no error."""
        self._killed = True
        self.qemu.kill()

    @property
    def stopping(self) -> bool:
        return bool(self._stop_request) or time.monotonic() >= (self._stop_at or float("inf"))

    def frames(self) -> Iterator[Frame]:
        """Every frame until power-off, but for panics and the kernel's requests, handled here."""
        buffer, panic = bytearray(), b""
        while data := self._receive():
            buffer += data
            for frame in protocol.take_frames(buffer):
                if frame.letter not in protocol.LETTERS:
                    raise BatonError("the kernel sent something that is not a frame")
                if frame.letter == "P":
                    panic += frame.data
                    self._give_up_at = time.monotonic() + ANSWER_SECONDS
                elif frame.letter == "I":
                    self._input_requests += 1
                elif frame.letter in "FV":
                    self._answer_file_request(frame)
                elif frame.letter == "R" and frame.data.startswith(b"boot "):
                    self.qemu.begin_stage(Record(frame.data).text("stage"))
                else:
                    if frame.letter == "R" and frame.data.startswith(b"interrupted"):
                        self._go_on()
                    yield frame
                    if frame.letter == "R" and frame.data.startswith(b"bye"):
                        return
                    if self._stop_sent and frame.letter in "RNW":
                        self._give_up_at = time.monotonic() + ANSWER_SECONDS
                    elif frame.letter == "R" and frame.data.startswith(b"hello"):
                        self._greet(Record(frame.data))
            if buffer:
                time.sleep(BATCH_SECONDS)  # QEMU sends byte by byte; don't wake up for each
        if panic or not (self._killed or self.unanswered):
            raise self._failure(panic)

    def _failure(self, panic: bytes) -> BatonError:
        from .panic import explain_panic, reason_for

        error = explain_panic(panic, self._kernel) if panic else self.qemu.failure()
        if self.booted:
            return error
        return self.qemu.failed_boot(reason_for(panic) if panic else str(error), error.details[1:])

    def _greet(self, hello: Record) -> None:
        if hello.number("version") != protocol.VERSION:
            raise BatonError("the kernel and this command come from different versions")
        self.booted = True
        if self.timeout is not None:
            self._stop_at = time.monotonic() + self.timeout

    def _go_on(self) -> None:
        self._stop_request = self._stop_request.replace("C", "")
        self._stop_sent, self._give_up_at = False, None

    def _receive(self) -> bytes:
        """Waits for the guest's next bytes, and meanwhile sends it what is due."""
        while True:
            if self.booted and self.stopping and not self._stop_sent:
                self._com1.unsent += Frame(self._stop_request or "S", b"").encode()
                self._stop_sent, self._give_up_at = True, time.monotonic() + ANSWER_SECONDS
            self._answer_input_requests()
            watched: list[Qemu | Input] = [self.qemu]
            if self._source and self._input_requests:
                watched.append(self._source)
            if time.monotonic() > (self._give_up_at or float("inf")):
                self.unanswered = True
                return b""
            began = time.monotonic()
            outlets = [outlet for outlet in (self._com1, self._virtio) if outlet.unsent]
            readable, writable, _ = select.select(watched, outlets, [], POLL_SECONDS)
            for outlet in writable:
                outlet.send_some()
            if self._is_clock_stopped:
                self._allow_for_fetching(time.monotonic() - began)
            if self.qemu in readable:
                return self.qemu.read()
            if not (self.booted or self._is_patient):
                self.qemu.require_progress()

    def _allow_for_fetching(self, seconds: float) -> None:
        """While the guest reads an answer, it is alive, and the program is not running."""
        before, self._backlog = self._backlog, self._com1.backlog() + self._virtio.backlog()
        if self._backlog != before:
            self._last_read_at = time.monotonic()
            if self._stop_sent:
                self._give_up_at = self._last_read_at + ANSWER_SECONDS
        is_reading = time.monotonic() < self._last_read_at + ANSWER_SECONDS
        if self._stop_at and is_reading and not self._stop_sent:
            self._stop_at += seconds
        self._is_clock_stopped = self._backlog > 0

    def _answer_file_request(self, request: Frame) -> None:
        if self._files is None:
            raise BatonError("the kernel asked for a file, though it was given no folder")
        answer = self._files.answer(request.data)
        if request.letter == "V":
            self._virtio.unsent += answer
        else:
            self._com1.unsent += protocol.in_frames("F", answer)
        # The slow link is not the program's fault, but asking again must not buy it more time.
        if len(answer) > LONG_ANSWER_BYTES and request.data not in self._fetched:
            self._fetched.add(request.data)
            self._is_clock_stopped = True

    def _answer_input_requests(self) -> None:
        while self._input_requests:
            data = self._source.read_at(self.input_offset) if self._source else b""
            if data is None:
                return
            self._com1.unsent += Frame("I", data).encode()
            self.input_offset += len(data)
            self._input_requests -= 1
