"""Reads from memory what kernel/report/report.cpp would send: the records of docs/protocol.md."""

from collections.abc import Iterator
from urllib.parse import quote

import gdb
from baton_host.machine.protocol import Record
from baton_host.reports.snapshot import Key, Snapshot, is_shared_key, is_unix_key

from . import contexts, kernel, unix

NEVER = 2**64 - 1
MAX_LOCKS_HELD = 65536
STACK_BYTES = 16 * 1024
SYSCALL_VECTOR = 256
WRITER_BITS = 0xffff_ffff  # abi::word::writer
LOCKS = {"mutex": "ThinLock<Mutex>", "rwlock": "ThinLock<RwLock>"}


def record(word: str, **fields: gdb.Value | int | str) -> Record:
    values = (quote(value, safe=",") if isinstance(value, str) else int(value)
              for value in fields.values())
    return Record(" ".join([word, *map("{}={}".format, fields, values)]).encode())


def kind_of(resource: gdb.Value) -> str:
    return kernel.word_for(resource["kind"])


def _state_of(thread: gdb.Value) -> str:
    state = kernel.word_for(thread["state"])
    if state != "blocked":
        return state
    kind = kind_of(thread["wait"]["resource"])
    if kind == "none" and int(thread["wait"]["deadline"]) != NEVER:
        return "sleeping"
    return "input" if kind == "input" else state


def _value_and_total(resource: gdb.Value) -> tuple[int, int]:
    kind = kind_of(resource)
    if is_unix_key(int(resource["key"])):
        return unix.value_and_total(resource, kind)
    if kind == "semaphore":
        semaphore = kernel.as_a("ThinSemaphore", resource)
        return int(semaphore["units_"]), int(semaphore["own_"]["first_units"])
    if kind == "pool":
        pool = kernel.as_a("Pool", resource)
        return int(pool["available"]), int(pool["total_"])
    if kind == "barrier":
        return int(resource["waiters"]["size_"]), int(kernel.as_a("Barrier", resource)["parties_"])
    if kind == "channel":
        channel = kernel.as_a("Channel", resource)
        return int(channel["count_"]), int(channel["buffer_"]["size_"])
    return 0, 1


def _mode_of(waiter: gdb.Value, kind: str) -> str:
    request = int(waiter["wait"]["options"]["request"])
    if kind == "mutex":
        return kind
    if kind == "rwlock":
        return kernel.word_for(kernel.at(request, kernel.type_named("abi::LockMode")))
    if kind == "channel":
        sends = kernel.at(request, kernel.type_named("Channel::Request"))["sends"]
        return "send" if int(sends) else "receive"
    return ""


def _user_lock(group: gdb.Value | None, key: int) -> gdb.Value:
    return kernel.at_key(group, key, kernel.type_named("abi::UserLock"))


def _held_locks(thread: gdb.Value, group: gdb.Value) -> Iterator[gdb.Value]:
    """An uncontended lock never reaches the kernel, so its holder's own list is the only trace."""
    if not int(group["block_offset"]) or kernel.word_for(thread["state"]) == "exited":
        yield from kernel.elements(thread["held"]["locks"])
        return
    address = int(thread["context"]["fs_base"]) + int(group["block_offset"])
    block = kernel.in_user_memory(group, address, kernel.type_named("abi::ThreadBlock"))
    entry = block["held"].type.target()
    for index in range(min(int(block["held_count"]), MAX_LOCKS_HELD)):
        yield kernel.in_user_memory(group, int(block["held"]) + index * entry.sizeof, entry)


def _objects_in(table: gdb.Value) -> Iterator[gdb.Value]:
    for link in kernel.elements(table["buckets_"]):
        while int(link):
            resource = kernel.at(int(link), link.type.target())
            yield resource
            link = resource["next_in_bucket"]


def _process_of(group: gdb.Value) -> gdb.Value:
    """Unlike `as_a` it reads nothing yet, for a Process is large."""
    return gdb.Value(kernel.address_of(group)).cast(
        kernel.type_named("Process").pointer()).dereference()


def _family_facts(thread: gdb.Value, group: gdb.Value) -> dict[str, gdb.Value | int]:
    if not int(group["space"]):
        return {}
    process, signals = _process_of(group), thread["user"]["signals"]
    posix = process["posix"]
    held_back = (int(posix["pending"]) | int(signals["pending"])) & int(signals["blocked"])
    return {"parent": process["parent"], "forked": process["is_forked"],
            "stopped": posix["is_stopped"], "handled": posix["last_handled"],
            "blocked": (held_back & -held_back).bit_length()}


def _copy_facts(group: gdb.Value | None, semaphore: gdb.Value | None) -> dict[str, gdb.Value | int]:
    """For a private object, if fork has made two of it."""
    if group is None or not int(group["space"]) or not int(_process_of(group)["has_copies"]):
        return {}
    return {"copied": 1 if semaphore is None else semaphore["was_copied_"],
            "forked_at": _process_of(group)["forked_at"], "alone": int(group["next_number"]) == 1}


def _named_objects() -> Iterator[gdb.Value]:
    table = kernel.own_variable("named_objects.cpp", "table")
    for key in range(int(kernel.own_variable("named_objects.cpp", "end_of_used"))):
        if int(table[key]) and int(table[key]["object"]):
            yield table[key]["object"].dereference()


class Survey:
    """Every thread and object in the machine."""

    def __init__(self, opening: Record) -> None:
        self.snapshot = Snapshot(opening)
        self.threads: dict[int, gdb.Value] = {}  # by id
        self.keys: dict[int, Key] = {}  # by the address of the kernel's object
        self.queues: dict[Key, list[int]] = {}  # the ids of the waiters, in order
        self._on_cpus = contexts.on_cpus()
        for group in kernel.groups():
            for thread in kernel.items(group["threads"]):
                if not int(thread["checker"]["is_conductor"]):
                    self._add_thread(thread, group)
        tables = [_process_of(group)["objects"] for group in kernel.groups() if int(group["space"])]
        for resource in (*_named_objects(), *unix.resources(), *(
                each for table in (*tables, kernel.variable("shared_objects"))
                for each in _objects_in(table))):
            self._add_object(resource)

    def _add(self, word: str, **fields: gdb.Value | int | str) -> None:
        self.snapshot.add(record(word, **fields))

    def _add_thread(self, thread: gdb.Value, group: gdb.Value) -> None:
        self.threads[int(thread["id"])] = thread
        state, label, site = _state_of(thread), thread["label"], int(thread["syscall"]["site"])
        is_waiting = kernel.word_for(thread["state"]) == "blocked"
        self._add("thread", id=thread["id"], pid=group["id"], number=label["number"],
                  name=kernel.text(label["name"]), start=label["start_function"],
                  born=label["born"], state=state, priority=thread["priority"],
                  base=thread["priorities"]["base"], cpu=thread["cpu"], site=site,
                  stuck=thread["detector"]["is_stuck"],
                  timed=int(is_waiting and int(thread["wait"]["deadline"]) != NEVER),
                  **_family_facts(thread, group))
        is_culprit = int(thread["id"]) == self.snapshot.opening.number("thread")
        if int(group["space"]) and state != "exited" and (is_culprit or not site):
            self._add_stack(thread, group)
        self._add_locks(thread, group)
        self._add_holdings(thread)
        if is_waiting:
            self._add_wait(thread, thread["wait"]["resource"].dereference())

    def _add_stack(self, thread: gdb.Value, group: gdb.Value) -> None:
        running = self._on_cpus.get(kernel.address_of(thread))
        registers = running[1] if running else {}
        exact = True
        if registers.get("rip", kernel.DIRECT_MAP) >= kernel.DIRECT_MAP:
            frame = contexts.trap_frame(thread)
            registers = {name: int(frame[name]) for name in contexts.REGISTERS}
            exact = int(frame["vector"]) != SYSCALL_VECTOR
        size = min(STACK_BYTES, (int(thread["user"]["stack_top"]) - registers["rsp"]) % 2**64)
        self._add("stack", thread=thread["id"], exact=int(exact), **registers)
        self._add("stack", thread=thread["id"],
                  data=kernel.read_user(group, registers["rsp"], size).hex())

    def _add_locks(self, thread: gdb.Value, group: gdb.Value) -> None:
        for held in _held_locks(thread, group):
            key, mode = int(held["key"]), kernel.word_for(held["mode"])
            kind = "mutex" if mode == "mutex" else "rwlock"
            is_users = int(group["space"]) and not int(held["is_spinlock"])
            key = kernel.key_for(group, key) if int(group["space"]) else key
            self._add("object", pid=group["id"], kind=kind, key=key, total=1,
                      born=_user_lock(group, key)["born"] if is_users else 0,
                      **_copy_facts(None if is_shared_key(key) else group, None))
            self._add("holds", thread=thread["id"], kind=kind, key=key, mode=mode,
                      site=held["site"])

    def _add_holdings(self, thread: gdb.Value) -> None:
        holdings = list(kernel.items(thread["held"]["pools"]))
        pools = [holding["pool"].referenced_value() for holding in holdings]
        fits = all(int(holding["request"]) <= int(pool["available"])
                   for holding, pool in zip(holdings, pools))
        is_waiting = kernel.word_for(thread["state"]) == "blocked"
        for holding, pool in zip(holdings, pools):
            self._add_object(pool)
            for word, field in (("holds", "allocation"), ("claims", "claim"), ("wants", "request")):
                if int(holding[field]) and (is_waiting or word != "wants"):
                    self._add(word, thread=thread["id"], kind="pool", key=pool["key"],
                              units=holding[field], site=holding["site"], unsafe=int(fits))

    def _add_wait(self, thread: gdb.Value, resource: gdb.Value) -> None:
        kind = kind_of(resource)
        if kind in ("none", "input", "pool"):  # requests to pools are in the holdings
            return
        if is_unix_key(int(resource["key"])):
            resource, mode, peers = unix.wish_of(thread, kind)
        else:
            mode, peers = _mode_of(thread, kind), []
        if kind not in ("thread", "process", "child", "poll"):
            self._add_object(resource)
        self._add("wants", thread=thread["id"], kind=kind, key=resource["key"], mode=mode,
                  peers=",".join(map(str, sorted(set(peers)))))

    def _add_object(self, resource: gdb.Value) -> None:
        kind = kind_of(resource)
        group = resource["group"].dereference() if int(resource["group"]) else None
        pid = 0 if group is None else int(group["id"])
        key = self.keys[kernel.address_of(resource)] = Key.of(pid, kind, int(resource["key"]))
        if key not in self.queues and not is_unix_key(key.key):  # those have several queues
            self.queues[key] = [int(waiter["id"])
                                for waiter in kernel.items(resource["waiters"]["threads_"])]
        value, total = _value_and_total(resource)
        label = resource["label"]
        born, signal = label["born"], label["last_signal"]["by"]
        semaphore = None
        takers = unix.takers(resource, kind) if is_unix_key(key.key) else []
        if kind in LOCKS and (pid or is_shared_key(key.key)):
            address = int(kernel.as_a(LOCKS[kind], resource)["user_address"])
            lock = _user_lock(group, address)
            born = lock["born"]
            self._add_new_holder(key, int(lock["state"]) & WRITER_BITS)
        if kind == "semaphore" and not is_unix_key(key.key):
            semaphore = kernel.as_a("ThinSemaphore", resource)
            own = semaphore["own_"]  # the debug kernel lets no program keep this record
            takers, signal = [(own["taker"], "")] * (total > 0), own["giver"]
        self._add("object", pid=pid, kind=kind, key=key.key, name=kernel.text(label["name"]),
                  born=born, value=value, total=total, signaller=signal["thread"],
                  signalled_at=signal["site"], lost=label["last_signal"]["was_lost"],
                  **_copy_facts(group, semaphore))
        for taker, mode in takers:
            self._add("holds", thread=taker["thread"], kind=kind, key=key.key, mode=mode,
                      site=taker["site"])

    def _add_new_holder(self, key: Key, holder_id: int) -> None:
        """A thread that was handed a lock lists it only when it is back in its own code."""
        holder = self.snapshot.threads.get(holder_id)
        if holder and all(held.target != key for held in holder.holds):
            self._add("holds", thread=holder_id, kind=key.kind, key=key.key, site=holder.site,
                      mode="mutex" if key.kind == "mutex" else "write")
