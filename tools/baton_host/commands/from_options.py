"""What several commands make of their options, for the folders that know no command line."""

from ..machine.boot import Setup
from ..machine.host_folder import HostFolder
from ..program.builder import Sources
from .options import RUNS, Options


def sources_of(options: Options) -> Sources:
    if options.entry:
        return Sources([str(options.entry.source)], options.cflags, options.entry.name)
    return Sources(options.operands, options.cflags)


def setup_of(options: Options) -> Setup:
    return Setup(options.cpus, options.ram, through_grub=options.boot == "grub",
                 on_deadlock=options.on_deadlock, avoids=options.avoid is not None,
                 cooperative=options.scheduler == "cooperative", files=_folder_of(options))


def _folder_of(options: Options) -> HostFolder | None:
    if options.command not in RUNS or options.files == "none":
        return None
    return HostFolder(options.files, replayable=options.command == "check")
