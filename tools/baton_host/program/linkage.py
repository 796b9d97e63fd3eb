"""Which object files make one executable, when a folder holds the files of several."""

import os
import shlex
from collections.abc import Mapping
from pathlib import Path

from ..errors import BatonError
from ..symbols.elf import Elf


def needed_spares(objects: list[Path], spares: list[Path]) -> list[Path]:
    """Those that define what the others use, as a linker takes them from a library."""
    linkages = {path: Elf(path).linkage() for path in objects + spares}
    taken = list(objects)
    while True:
        missing = {name for path in taken for name in linkages[path].uses}.difference(
            *(linkages[path].defines for path in taken))
        spare = next((path for path in spares if missing & linkages[path].defines
                      and "main" not in linkages[path].defines), None)
        if spare is None:
            return taken[len(objects):]
        taken.append(spare)


def require_one_main(objects: Mapping[str, Path]) -> None:
    """`objects` has each source's object file."""
    mains = [source for source, path in objects.items() if "main" in Elf(path).linkage().defines]
    if len(mains) < 2:
        return
    names = [Path(source).stem for source in mains]
    if len(set(names)) < len(names):
        names = [os.path.normpath(source).replace("/", "-") for source in mains]
    rest = [source for source in objects if source not in mains]
    options = [word for name, source in zip(names[1:], mains[1:])
               for word in ("--program", f"{name}={source}")]
    raise BatonError(
        f"{len(mains)} files have a main function: {', '.join(mains)}",
        ["To choose one, name only its files, as in",
         f"  {shlex.join([mains[0], *rest])}",
         "or name their folder and make each of the others an executable of its own, by adding",
         f"  {shlex.join(options)}",
         "The program can then exec them, and --start NAME runs one beside it."])
