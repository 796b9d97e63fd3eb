"""baton debug: run the program on the unoptimized kernel, with gdb attached to both."""

import os
import re
import select
import shlex
import subprocess
import tempfile
import termios
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .. import terminal
from ..errors import BatonError
from ..installation import ROOT, tied_to_us
from ..machine.boot import Boot, boot_for
from ..machine.machine import Machine
from ..machine.program_input import Input
from ..machine.protocol import Frame
from ..needs import tool
from ..program import cache
from ..program.builder import Program, build
from ..reports.result import Result
from ..running.environment import program_environment
from ..running.session import Session, on_interrupt
from ..tracing.tracer import Tracer
from .from_options import save_folder_of, setup_of, sources_of
from .options import Options
from .replay import conclude, prepare

KERNEL = "debug/kernel.elf"
# Only when one host thread runs all the CPUs does QEMU stop its timers for a step. A tick can end a
# step before its instruction, and gdb, stepping off a breakpoint, then reports that one again.
EXACT_STEPS = ["-accel", "tcg,thread=single"]

Listeners = list[Callable[[Frame], None]]


class SharedKeyboard(Input):
    """Leaves the keyboard to gdb while gdb's prompt, which edits lines itself, is showing."""

    def read_at(self, offset: int) -> bytes | None:
        if termios.tcgetattr(self.fileno())[terminal.LOCAL_MODES] & termios.ICANON:
            return super().read_at(offset)
        return None


def main(options: Options) -> int:
    if not options.wait:
        tool("gdb")
    return _debug_schedule(options) if options.schedule else _debug_run(options)


def _debug_run(options: Options) -> int:
    if "--cpus" not in options.given:
        options.cpus = 1  # gdb steps a CPU, and would lose a thread that moved to another
    program = build(sources_of(options))
    tracer = Tracer(program, options.arguments, options.trace, options.graph)
    boot = boot_for(program, options.arguments, program_environment(options.lock_order),
                    setup_of(options), tracer.kernel_words, KERNEL)
    session, status = _debug(boot, program, options, lambda usual: [*usual, tracer.feed])
    result = session.finish(options.lock_order)
    tracer.write(result.findings, result.exit_status)
    if options.json:
        result.write_json(options.json)
    return result.status if result.findings or result.exit_status is not None else status


def _debug_schedule(options: Options) -> int:
    replay = prepare(options)
    _, status = _debug(replay.boot(KERNEL), replay.subject.program, options,
                       lambda _: [replay.feed])
    if replay.has_ended:
        return conclude(replay, options).status
    if options.json:
        Result("ok", None, [], []).write_json(options.json)
    return status


def _debug(boot: Boot, program: Program, options: Options,
           choose_listeners: Callable[[Listeners], Listeners]) -> tuple[Session, int]:
    """Returns when the machine or gdb has ended, with gdb's status."""
    source, save_folder = _program_input(options), save_folder_of(options)
    with tempfile.TemporaryDirectory(prefix="baton-", dir=_short_temporary_folder()) as folder:
        socket, script = Path(folder, "gdb.socket"), Path(folder, "attach.gdb")
        _write_scripts(script, gdb_commands(boot, program, socket))
        stub = [*EXACT_STEPS, "-S", "-gdb", "chardev:gdb", "-chardev",
                f"socket,id=gdb,path={str(socket).replace(',', ',,')},server=on,wait=off"]
        with Machine(boot._replace(qemu_arguments=[*boot.qemu_arguments, *stub]), source,
                     options.timeout, patient=True) as machine:
            _await_socket(socket, machine)
            session = Session(machine, program, options.on_deadlock, save_folder)
            session.listeners = choose_listeners(session.listeners)
            if not options.wait:
                return session, _follow_with_gdb(session, machine, script, options.gdb)
            with _at_fixed_path(Path(folder), program) as fixed:
                _print_directions(script, socket, boot, program, fixed)
                return session, _follow(session, machine)


def _short_temporary_folder() -> str:
    """A socket's whole path has to fit in 108 bytes."""
    return tempfile.gettempdir() if len(os.fsencode(tempfile.gettempdir())) < 70 else "/tmp"


def _program_input(options: Options) -> Input | None:
    if options.input or options.wait or any(word.lstrip("-").startswith("batch")
                                            for word in options.gdb):
        return Input(options.input)
    return SharedKeyboard() if os.isatty(terminal.STDIN) else None  # a pipe holds gdb's commands


def _quoted(path: Path) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", str(path)) + '"'


def _quietly(command: str) -> str:
    return f"python gdb.execute({command!a}, to_string=True)"


def gdb_commands(boot: Boot, program: Program, socket: Path) -> list[str]:
    """Loads both sets of symbols and the extension, and attaches."""
    return [
        "set confirm off",
        "set pagination off",
        "set print thread-events off",
        # So that quitting ends the machine, where detaching would let it run on.
        "set remote query-attached-packet off",
        # With these, gdb would complain that QEMU has gone before it confirms that.
        "set remote kill-packet off",
        "set remote multiprocess-feature-packet off",
        # gdb reads a function's code to place a breakpoint, and at reset none is in memory.
        "set trust-readonly-sections on",
        f"file {_quoted(program.executable)}",
        _quietly(f"add-symbol-file {_quoted(boot.kernel)}"),
        *(_quietly(f"add-symbol-file {_quoted(other.executable)}") for other in program.others),
        f"directory {_quoted(ROOT)}",
        f"source {ROOT / 'tools/gdb/load.py'}",
        "set suppress-cli-notifications on",  # nobody wants to see the reset vector
        f"target remote {socket}",
        "set suppress-cli-notifications off",
    ]


def _write_scripts(attach: Path, commands: list[str]) -> None:
    """An editor sets its breakpoints before it lets the machine run, so it gets its own."""
    to_main = [_quietly("tbreak -qualified main"), "continue"]
    for path, lines in ((attach, commands + to_main), (attach.with_name("connect.gdb"), commands)):
        path.write_bytes(os.fsencode("\n".join(lines) + "\n"))


@contextmanager
def _at_fixed_path(folder: Path, program: Program) -> Iterator[Path]:
    """For an editor's configuration. Of several commands that wait, the latest has the path."""
    fixed = cache.folder().parent / "waiting"
    (folder / "program").symlink_to(program.executable)
    with suppress(OSError):
        fixed.unlink(missing_ok=True)
        fixed.symlink_to(folder)
    try:
        yield fixed if fixed.resolve() == folder.resolve() else folder
    finally:
        with suppress(OSError):
            if fixed.readlink() == folder:
                fixed.unlink()


def _await_socket(socket: Path, machine: Machine) -> None:
    while not socket.exists():
        if select.select([machine.qemu], [], [], 0.01)[0]:  # a paused guest sends nothing
            raise machine.qemu.failure()


def _print_directions(script: Path, socket: Path, boot: Boot, program: Program,
                      fixed: Path) -> None:
    terminal.note("the machine is paused until a debugger attaches; Ctrl-C ends it")
    for label, text in (("attach", f"gdb -x {shlex.quote(str(script))}"), ("socket", socket),
                        ("program", program.executable), ("kernel", boot.kernel),
                        ("editor", f"source {fixed / 'connect.gdb'}")):
        terminal.say(terminal.harmless(f"  {label + ':':9}{text}"))


def _follow(session: Session, machine: Machine) -> int:
    try:
        session.follow()
    except BatonError:
        if not machine.qemu.was_ended_by_debugger():
            raise
    return 0


def _follow_with_gdb(session: Session, machine: Machine, script: Path, arguments: list[str]) -> int:
    with on_interrupt(lambda: None):  # Ctrl-C is gdb's
        with terminal.restored(), subprocess.Popen(
                tied_to_us([tool("gdb"), "-q", "-x", str(script), *arguments])) as gdb:
            def end_machine_with_gdb() -> None:
                gdb.wait()
                machine.kill()

            threading.Thread(target=end_machine_with_gdb, daemon=True).start()
            try:
                _follow(session, machine)
                machine.kill()
                return gdb.wait()
            finally:
                gdb.kill()
