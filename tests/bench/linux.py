"""Runs a static program as init on Debian's Linux kernel, in the QEMU that Baton runs in."""

import re
import subprocess
import tempfile
from pathlib import Path

from baton_host.needs import tool
from baton_host.program.guest_cpu import CPU

PACKAGE = "linux-image-cloud-amd64"
TIME_LIMIT = 600


def fetch_kernel(folder):
    """Unpacks the package's kernel, and installs nothing."""
    if not (kernels := sorted(folder.glob("vmlinuz-*"))):
        depends = subprocess.run(["apt-cache", "depends", PACKAGE], capture_output=True, text=True)
        name = re.search(r"Depends: (linux-image-\S+)", depends.stdout)
        if not name:
            raise SystemExit(f"apt does not know {PACKAGE}; run apt-get update, or put a kernel "
                             f"at {folder}/vmlinuz-own")
        with tempfile.TemporaryDirectory() as scratch:
            subprocess.run(["apt-get", "-qq", "download", name[1]], cwd=scratch, check=True)
            subprocess.run(["dpkg-deb", "-x", next(Path(scratch).glob("*.deb")), scratch],
                           check=True)
            kernel = next(Path(scratch).glob("boot/vmlinuz-*"))
            kernels = [folder / kernel.name]
            kernels[0].write_bytes(kernel.read_bytes())
    return kernels[-1]


def _archive_member(name, mode, data):
    """In cpio's "new ASCII" format."""
    fields = [0, mode, 0, 0, 1, 0, len(data), 0, 0, 0, 0, len(name) + 1, 0]
    head = b"070701" + b"".join(b"%08x" % field for field in fields) + name + b"\0"
    return head + bytes(-len(head) % 4) + data + bytes(-len(data) % 4)


class Linux:
    def __init__(self, source, folder):
        folder.mkdir(parents=True, exist_ok=True)
        self.kernel = fetch_kernel(folder)
        self._archive = folder / "init.cpio"
        subprocess.run([tool("gcc"), "-O2", "-static", "-pthread", source, "-o", folder / "init"],
                       check=True)
        self._archive.write_bytes(_archive_member(b"init", 0o100755, (folder / "init").read_bytes())
                                  + _archive_member(b"dev/shm", 0o40777, b"")  # for sem_open
                                  + _archive_member(b"TRAILER!!!", 0, b""))

    def run(self, cpus, arguments):
        words = f"console=ttyS0 quiet loglevel=0 mitigations=off panic=-1 -- {' '.join(arguments)}"
        return subprocess.run(
            ["qemu-system-x86_64", "-nodefaults", "-no-user-config", "-display", "none",
             "-no-reboot", "-cpu", CPU, "-smp", str(cpus), "-m", "256",
             "-serial", "stdio", "-kernel", self.kernel, "-initrd", self._archive,
             "-append", words],
            stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=TIME_LIMIT).stdout
