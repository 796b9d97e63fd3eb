"""The objects of kernel/unix/: pipes, message queues, System V semaphores and file locks."""

from collections.abc import Iterator

import gdb

from . import kernel

ACCESS_BITS, READ_ONLY, WRITE_ONLY = 3, 0, 1  # of open's flags
LOCK_MODES = {"shared": "read", "exclusive": "write"}


def _in_table(name: str) -> list[gdb.Value]:
    table = kernel.variable(name)
    slots = (table["slots_"][index] for index in range(int(table["end_of_used_"])))
    return [slot.dereference() for slot in slots if int(slot)]


def resources() -> Iterator[gdb.Value]:
    """All that exist, but for a POSIX queue that nobody has open. Some come more than once."""
    for semaphore_set in _in_table("semaphore_sets"):
        yield from (member.dereference() for member in kernel.elements(semaphore_set["members_"]))
    queues = _in_table("message_queues")
    for file in kernel.items(kernel.variable("all_open_files")):
        if kernel.word_for(file["type"]) == "pipe":
            yield _pipe_of(file)["not_empty_"]
        elif kernel.word_for(file["type"]) == "queue":
            queues.append(kernel.as_a("QueueFile", file)["queue"].referenced_value()["messages"])
        if int(file["node"]) and int(file["node"]["locks"]):
            yield file["node"]["locks"].dereference()
    yield from (queue["not_empty_"] for queue in queues)


def _pipe_of(end: gdb.Value) -> gdb.Value:
    return kernel.as_a("PipeEnd", end)["pipe"].referenced_value()


def _may(end: gdb.Value, deed: str) -> bool:
    return int(end["flags"]) & ACCESS_BITS != (READ_ONLY if deed == "write" else WRITE_ONLY)


def pipe_ends(process: gdb.Value) -> Iterator[tuple[int, str, int]]:
    """Those that it has open: the descriptor, `read` or `write`, and the pipe's key."""
    for number, descriptor in enumerate(kernel.elements(process["posix"]["descriptors"])):
        if int(descriptor["file"]) and kernel.word_for(descriptor["file"]["type"]) == "pipe":
            end = descriptor["file"].dereference()
            for deed in ("read", "write"):
                if _may(end, deed):
                    yield number, deed, int(_pipe_of(end)["not_empty_"]["key"])


def value_and_total(resource: gdb.Value, kind: str) -> tuple[int, int]:
    if kind == "semaphore":
        member = kernel.as_a("SemaphoreSet::Member", resource)
        return int(member["units"]), int(member["first_units"])
    if kind == "pipe":
        pipe = kernel.as_a("Pipe::Queue", resource)["pipe_"].referenced_value()
        return int(pipe["count_"]), int(pipe["buffer_"]["size_"])
    if kind == "queue":
        queue = kernel.as_a("MessageQueue::Queue", resource)["owner_"].referenced_value()
        return int(queue["count_"]), int(queue["most_messages"])
    return 0, 1


def takers(resource: gdb.Value, kind: str) -> list[tuple[gdb.Value, str]]:
    """Each abi::Visit that took it as one takes a lock, with its mode."""
    if kind == "file":
        return [(lock["taker"], LOCK_MODES[kernel.word_for(lock["mode"])])
                for lock in kernel.elements(kernel.as_a("FileLocks", resource)["locks_"])]
    if kind == "semaphore" and value_and_total(resource, kind)[1] > 0:
        return [(kernel.as_a("SemaphoreSet::Member", resource)["taker"], "")]
    return []


def wish_of(waiter: gdb.Value, kind: str) -> tuple[gdb.Value, str, list[int]]:
    """What is in its way, what it wants to do, and the processes that could end its wait."""
    resource = waiter["wait"]["resource"].dereference()
    request = int(waiter["wait"]["options"]["request"])
    if kind == "semaphore":
        return *_obstacle(kernel.at(request, kernel.type_named("SemaphoreSet::Request"))), []
    if kind == "queue":
        return resource, kernel.text(kernel.as_a("MessageQueue::Queue", resource)["mode_"]), []
    if kind == "pipe":
        queue = kernel.as_a("Pipe::Queue", resource)
        mode = kernel.text(queue["mode_"])
        other = {"read": "write", "write": "read"}.get(mode)
        return resource, mode, [
            peer for end in kernel.items(queue["pipe_"].referenced_value()["ends_"])
            if other and _may(end, other) for peer in kernel.ids_in(end["holders"])]
    if kind == "file":
        wanted = kernel.at(request, kernel.type_named("FileLock"))
        return resource, LOCK_MODES[kernel.word_for(wanted["mode"])], [
            peer for held in kernel.elements(kernel.as_a("FileLocks", resource)["locks_"])
            if _conflict(held, wanted) for peer in _owners(held["owner"])]
    if kind == "child":
        pid = int.from_bytes(kernel.read(request, 4), "little", signed=True)
        return resource, "", _awaited(pid, kernel.as_a("Process",
                                                       waiter["group"].referenced_value()))
    return resource, "", []


def _obstacle(request: gdb.Value) -> tuple[gdb.Value, str]:
    """As SemaphoreSet::test finds it: by now it may not be the member that it sleeps at."""
    members = list(kernel.elements(request["set"].referenced_value()["members_"]))
    values = [int(member["units"]) for member in members]
    index = change = 0
    for position in range(int(request["operations"]["size"])):
        operation = request["operations"]["data"][position]
        index, change = int(operation["sem_num"]), int(operation["sem_op"])
        values[index] += change
        if values[index] < 0 or change == 0 and values[index] != 0:
            break
    return members[index].dereference(), "" if change else "zero"


def _conflict(held: gdb.Value, wanted: gdb.Value) -> bool:
    ours, theirs = ([int(lock["owner"][part]) for part in ("file", "process")]
                    for lock in (held, wanted))
    return (ours != theirs and bool(ours[0]) == bool(theirs[0])
            and int(held["start"]) < int(wanted["end"]) and int(wanted["start"]) < int(held["end"])
            and "exclusive" in (kernel.word_for(held["mode"]), kernel.word_for(wanted["mode"])))


def _owners(owner: gdb.Value) -> list[int]:
    file = owner["file"]
    return kernel.ids_in(file["holders"]) if int(file) else [int(owner["process"])]


def _awaited(pid: int, parent: gdb.Value) -> list[int]:
    """`pid` is waitpid's: one child, any child, or those of a process group."""
    offset = int(kernel.variable("pid_offset"))
    group = -pid - offset if pid else int(parent["posix"]["process_group"])
    return [int(child["id"]) for child in kernel.processes().values()
            if int(child["parent"]) == int(parent["id"]) and (
                int(child["id"]) + offset == pid if pid > 0
                else pid == -1 or int(child["posix"]["process_group"]) == group)]
