"""A small CD image on which GRUB boots the kernel with its modules."""

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ..errors import BatonError
from ..needs import tool


def boot_image(kernel: Path, modules: Sequence[Path | bytes], words: Sequence[str]) -> bytes:
    maker = tool("grub-mkrescue")
    tool("xorriso")
    bios_modules = Path(tool("GRUB-for-BIOS")).parent
    with tempfile.TemporaryDirectory(prefix="baton-") as scratch:
        tree, image = Path(scratch, "tree"), Path(scratch, "boot.iso")
        (tree / "boot/grub").mkdir(parents=True)
        (tree / "kernel").write_bytes(kernel.read_bytes())
        script = [f"multiboot /kernel {' '.join(words)}"]
        for index, module in enumerate(modules):
            content = module.read_bytes() if isinstance(module, Path) else module
            (tree / f"module{index}").write_bytes(content)
            script.append(f"module /module{index}")
        # If booting fails, `reboot` ends QEMU, where GRUB's prompt would wait for ever.
        (tree / "boot/grub/grub.cfg").write_text("\n".join([*script, "boot", "reboot", ""]))
        done = subprocess.run(
            [maker, f"--directory={bios_modules}", "--install-modules=normal multiboot reboot",
             "--fonts=", "--locales=", "--themes=", "-o", str(image), str(tree)],
            stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
        if done.returncode != 0:
            raise BatonError("grub-mkrescue could not make the image", done.stderr.splitlines())
        return image.read_bytes()
