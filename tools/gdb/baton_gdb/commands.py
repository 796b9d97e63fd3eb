"""baton threads, processes, locks, bt and deadlock."""

from collections.abc import Callable, Iterable

import gdb
from baton_host.reports.explain_deadlock import explain_deadlock
from baton_host.reports.names import noun
from baton_host.reports.phrases import signal_name
from baton_host.reports.render_text import finding_text, table
from baton_host.reports.snapshot import Key, Thread
from baton_host.terminal import harmless

from . import contexts, kernel, unix, world
from .world import World


def show(lines: Iterable[str]) -> None:
    gdb.write("".join(line + "\n" for line in lines))


def _no_arguments(arguments: str) -> None:
    if arguments:
        raise gdb.GdbError("this command takes no arguments")


def threads(now: World, arguments: str) -> None:
    """Show every thread: its state, priority and line, and what it waits for."""
    _no_arguments(arguments)
    rows = [[str(thread.id), now.thread_name(thread.id), now.state_of(thread),
             str(thread.priority)
             + (f" (own {thread.base_priority})" * (thread.priority != thread.base_priority)),
             str(now.place(thread) or ""), now.wait_of(thread)] for thread in now.threads]
    show(table([["ID", "THREAD", "STATE", "PRIORITY", "LINE", "WAITS FOR"], *rows]))


def _signals(bits: int) -> str:
    return ", ".join(signal_name(bit + 1) for bit in range(64) if bits >> bit & 1)


def _state_of(process: gdb.Value) -> str:
    if int(process["space"]):
        return "stopped" if int(process["posix"]["is_stopped"]) else "alive"
    signal = int(process["end_signal"])
    return "zombie, " + (signal_name(signal) if signal else f"status {int(process['exit_status'])}")


def processes(now: World, arguments: str) -> None:
    """Show every process: its parent and state, its pending signals and its ends of pipes."""
    _no_arguments(arguments)
    rows = [["ID", "PID", "PARENT", "STATE", "PENDING", "PIPES"]]
    for process in sorted(kernel.processes().values(), key=lambda each: int(each["id"])):
        if not (id_ := int(process["id"])):
            continue  # what exec has left behind
        pending = int(process["posix"]["pending"])
        for thread in kernel.items(process["threads"]):
            pending |= int(thread["user"]["signals"]["pending"])
        ends = [f"{descriptor} {deed}s {now.name(Key(0, 'pipe', key))}"
                for descriptor, deed, key in unix.pipe_ends(process)]
        rows.append([str(id_), str(id_ + int(kernel.variable("pid_offset"))),
                     str(int(process["parent"]) or ""), _state_of(process), _signals(pending),
                     ", ".join(ends)])
    show(table(rows))


def locks(now: World, arguments: str) -> None:
    """Show every object in use: its value, its holders and its waiters."""
    _no_arguments(arguments)
    rows = [[now.name(key), noun(key.kind), now.value_of(key), now.holders_of(key),
             now.waiters_of(key)]
            for key in sorted(now.snapshot.objects, key=lambda key: (key.pid, key.key))]
    rows = [row for row in rows if row[2] not in ("", "unlocked") or row[4]]
    show(table([["OBJECT", "KIND", "VALUE", "HOLDERS", "WAITERS"], *rows]) if rows
         else ["No object is in use."])


def _threads_called(now: World, name: str) -> list[Thread]:
    found = [thread for thread in now.threads
             if name in ("", str(thread.id), now.thread_name(thread.id),
                         now.thread_name(thread.id).partition("#")[0])]
    if name and not found:
        raise gdb.GdbError(f"there is no thread '{name}'; baton threads lists them")
    return found


def bt(now: World, arguments: str) -> None:
    """Show the stack of one thread or of all, from the kernel through to the program.
Usage: baton bt [-full] [THREAD]
THREAD is a name or an ID from "baton threads". With -full, show the local variables too."""
    full = "-full" if arguments.split()[:1] == ["-full"] else ""
    for thread in _threads_called(now, arguments.removeprefix(full).strip()):
        show(["", harmless(f"{now.thread_name(thread.id)}, {now.state_of(thread)}:")])
        in_kernel = now.survey.threads[thread.id]
        if thread.state == "exited":
            show(["It has no stack any more."])
        elif thread.state == "ready" and not contexts.has_run(in_kernel):
            show(["It has not run yet."])
        else:
            with contexts.borrowed_cpu(in_kernel):
                stack = gdb.execute(f"backtrace {full}", to_string=True)
            gdb.write(stack)  # afterwards, so that no pager can keep the CPU borrowed


def _why_not_stuck(now: World, thread: Thread) -> str:
    """The row of the detector's rule that lets it go on."""
    if thread.state != "blocked":
        return "it needs no other thread"
    if thread.timed:
        return "its wait has a time limit"
    if not thread.wants:
        return "it has paused, and a signal may come, or another thread may cancel it"
    kind = thread.wants[0].target.kind
    if kind in ("thread", "process"):
        return f"{now.name(thread.wants[0].target)} can go on, and so may end"
    if kind == "child":
        return "a child that it waits for can go on, and so may end"
    if kind == "poll":
        return "a thread that can go on may make one of its descriptors ready"
    what = ", ".join(now.name(wanted.target) for wanted in thread.wants)
    if kind in ("pipe", "queue"):
        return f"a thread that can go on may use the other end of {what}"
    if kind in ("mutex", "rwlock", "pool", "file"):
        return f"the threads that can go on may give back enough of {what}"
    return f"a thread that can go on may signal {what}"


def deadlock(now: World, arguments: str) -> None:
    """Show the detector's view: who can never run again, and why the others can."""
    _no_arguments(arguments)
    others = [thread for thread in now.threads if not thread.stuck and thread.state != "exited"]
    if any(thread.stuck for thread in now.threads):
        show([finding_text(explain_deadlock(now, "stop"))])
    elif others and all(thread.state == "blocked" and not thread.timed for thread in others):
        show(["Every thread is blocked, and the detector has yet to look at the last of them."])
        return
    else:
        show(["No thread is deadlocked."])
    if others:
        show(["", *table([[now.thread_name(thread.id), "can go on: " + _why_not_stuck(now, thread)]
                          for thread in others])])


class Baton(gdb.Command):
    """Look at Baton's threads and locks."""

    def __init__(self) -> None:
        super().__init__("baton", gdb.COMMAND_STATUS, gdb.COMPLETE_NONE, prefix=True)

    def invoke(self, arguments: str, from_tty: bool) -> None:
        if arguments:
            raise gdb.GdbError(f"there is no baton {arguments}; "
                               "there are threads, processes, locks, bt and deadlock")
        gdb.execute("help baton")


class Subcommand(gdb.Command):
    def __init__(self, action: Callable[[World, str], None]) -> None:
        self.__doc__ = action.__doc__
        self._action = action
        super().__init__(f"baton {action.__name__}", gdb.COMMAND_STATUS, gdb.COMPLETE_NONE)

    def invoke(self, arguments: str, from_tty: bool) -> None:
        if not gdb.selected_inferior().threads():
            raise gdb.GdbError("the machine is not running")
        try:
            now = world.now()
        except gdb.error as error:
            raise gdb.GdbError("the kernel has not booted yet, or is in the middle of changing "
                               f"its tables: {error}") from None
        self._action(now, arguments.strip())


def install() -> None:
    Baton()
    for action in (threads, processes, locks, bt, deadlock):
        Subcommand(action)
