"""What several commands make of their options, for the folders that know no command line."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import BatonError, suggestion
from ..machine.boot import Setup
from ..machine.host_folder import HostFolder
from ..program.builder import Sources
from .options import RUNS, Options

if TYPE_CHECKING:
    from ..running.written_files import SaveFolder


def sources_of(options: Options) -> Sources:
    sources = Sources(options.operands, options.cflags)
    if options.entry:
        sources = Sources([str(options.entry.source)], options.cflags, options.entry.name)
    if options.program or any(map(os.path.isdir, sources.paths)):
        from ..program.project import as_project

        sources = as_project(sources, dict(options.program))
    names = [*dict(options.program), os.path.basename(sources.name or Path(sources.paths[0]).stem)]
    for name, *_ in options.start:
        if os.path.basename(name) not in names:
            hint = suggestion(name, names) or f"; add --program {os.path.basename(name)}=FILE"
            raise BatonError(f"--start knows no executable '{name}'{hint}")
    return sources


def setup_of(options: Options) -> Setup:
    return Setup(options.cpus, options.ram, through_grub=options.boot == "grub",
                 on_deadlock=options.on_deadlock, avoids=options.avoid is not None,
                 cooperative=options.scheduler == "cooperative", files=_folder_of(options),
                 saves_files=options.save_files is not None, starts=options.start)


def _folder_of(options: Options) -> HostFolder | None:
    if options.command not in RUNS or options.files == "none":
        return None
    if "--files" not in options.given and not os.access(options.files, os.X_OK):
        return None  # as after sudo -u, which is no reason to refuse a program that reads nothing
    return HostFolder(options.files, replayable=options.command == "check")


def save_folder_of(options: Options) -> "SaveFolder | None":
    if options.save_files is None:
        return None
    from ..running.written_files import SaveFolder

    return SaveFolder(options.save_files)
