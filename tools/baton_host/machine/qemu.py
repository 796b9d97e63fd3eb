"""One QEMU process, on a pair of pipes. It never outlives the thread that starts it."""

import functools
import os
import shlex
import signal
import subprocess
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from ..errors import BatonError
from ..installation import tied_to_us
from ..needs import QEMU, tool
from ..program.guest_cpu import CPU
from .boot import Boot

STATUS_POWER_OFF = 1
STATUS_PANIC = 3
STAGE_SECONDS = 8.0  # of a boot, without the time that a busy host keeps QEMU waiting


class Qemu:
    def __init__(self, boot: Boot) -> None:
        command = [tool(QEMU), "-nodefaults", "-no-user-config", "-display", "none", "-no-reboot",
                   "-cpu", CPU, "-smp", str(boot.cpus), "-m", str(boot.ram),
                   "-chardev", "stdio,id=com1,signal=off", "-serial", "chardev:com1",
                   "-device", "isa-debug-exit,iobase=0xf4,iosize=4"]
        words = [*boot.words, *os.environ.get("BATON_KERNEL_WORDS", "").split()]
        if "host" in words:  # the kernel's frames take this faster way into the same pipe
            command += ["-device", "virtio-serial-pci,max_ports=2,vectors=0,ioeventfd=off",
                        "-chardev", "file,id=frames,path=/proc/self/fd/1",
                        "-device", "virtserialport,nr=1,chardev=frames"]
        command += [*boot.qemu_arguments, *shlex.split(os.environ.get("BATON_QEMU_ARGS", ""))]
        descriptors: list[int] = []
        with ExitStack() as files:
            # QEMU splits file names at commas and spaces, so it gets open files in their place.
            def lend(content: Path | bytes) -> str:
                descriptors.append(_open(content))
                files.callback(os.close, descriptors[-1])
                return f"/proc/self/fd/{descriptors[-1]}"

            files_end, self.files_fileno = os.pipe()  # for the answers to `V`
            files.callback(os.close, files_end)
            if boot.files:
                descriptors.append(files_end)
                command += ["-chardev", f"pipe,id=files,path=/proc/self/fd/{files_end}",
                            "-device", "virtconsole,nr=0,chardev=files"]
            if boot.through_grub:
                from .grub import boot_image

                image = lend(boot_image(boot.kernel, boot.modules, words))
                command += ["-drive", f"file={image},format=raw,media=cdrom", "-boot", "d"]
            else:
                command += ["-kernel", lend(boot.kernel), "-append", " ".join(words)]
                if boot.modules:
                    command += ["-initrd", ",".join(map(lend, boot.modules))]
            self._complaints = tempfile.TemporaryFile("w+", errors="replace")
            # In a session of its own, Ctrl-C reaches us and not QEMU.
            self._process = subprocess.Popen(
                tied_to_us(command), stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                stderr=self._complaints, pass_fds=descriptors, start_new_session=True, bufsize=0)
        assert self._process.stdin and self._process.stdout
        self._to_guest, self._from_guest = self._process.stdin, self._process.stdout
        self.begin_stage("being loaded" + " by GRUB" * boot.through_grub)

    def fileno(self) -> int:
        """Readable when `read` would not wait."""
        return self._from_guest.fileno()

    def input_fileno(self) -> int:
        """Writable when `write` would not wait."""
        return self._to_guest.fileno()

    def read(self) -> bytes:
        """What the guest has sent; nothing once QEMU has ended."""
        return os.read(self.fileno(), 1 << 16)

    def write(self, data: bytes) -> None:
        with suppress(BrokenPipeError):  # `read` will tell
            self._to_guest.write(data)

    def kill(self) -> None:
        self._process.kill()

    def wait(self) -> int:
        return self._process.wait()

    def begin_stage(self, stage: str) -> None:
        self._stage, self._stage_began = stage, time.monotonic()

    def require_progress(self) -> None:
        """Raises if this stage of the boot has taken too long."""
        taken = time.monotonic() - self._stage_began
        if taken < STAGE_SECONDS:
            return
        if taken - self._seconds_kept_waiting() > STAGE_SECONDS * _slowness():
            raise self.failed_boot(f"nothing more came for {taken:.0f} seconds")

    def failed_boot(self, cause: str, backtrace: Sequence[str] = ()) -> BatonError:
        return BatonError(f"the kernel did not start; it got as far as {self._stage}: {cause}",
                          backtrace)

    def _seconds_kept_waiting(self) -> float:
        """The longest that any of its threads has queued for one of the host's CPUs."""
        longest = 0
        for statistics in Path(f"/proc/{self._process.pid}/task").glob("*/schedstat"):
            with suppress(OSError):
                longest = max(longest, int(statistics.read_text().split()[1]))
        return longest / 1e9

    def was_ended_by_debugger(self) -> bool:
        return self._process.poll() is not None and "via GDBstub" in self._said()

    def _said(self) -> str:
        self._complaints.seek(0)
        return self._complaints.read(4096)

    def failure(self) -> BatonError:
        """Why QEMU ended, for when the kernel did not say goodbye."""
        status = self.wait()
        complaints = self._said().splitlines()
        if status < 0:
            return BatonError(f"QEMU was ended by a signal ({signal.strsignal(-status)})")
        if complaints:
            return BatonError(f"QEMU stopped: {complaints[-1]}")
        if status == STATUS_PANIC:
            return BatonError("the kernel panicked")
        return BatonError("the machine reset or powered off without a word from the kernel")

    def close(self) -> None:
        self.kill()
        self.wait()
        self._to_guest.close()
        os.close(self.files_fileno)
        self._from_guest.close()
        self._complaints.close()


@functools.cache
def _slowness() -> float:
    """1 on any usual host, and more on one that is itself emulated."""
    usual_seconds, began = 0.04, time.thread_time()
    sum(range(1_000_000))
    return max(1.0, (time.thread_time() - began) / usual_seconds)


def _open(content: Path | bytes) -> int:
    if isinstance(content, Path):
        return os.open(content, os.O_RDONLY)
    with tempfile.TemporaryFile() as file:
        file.write(content)
        return os.dup(file.fileno())
