// System V's semaphores, messages and shared memory.
#include <linux/msg.h>

#include "syscall/unix_calls.h"
#include "unix/children.h"
#include "unix/message_queue.h"
#include "unix/segments.h"
#include "unix/semaphore_set.h"
#include "unix/shared_memory.h"
// It needs the types above. <linux/shm.h> would bring in the C library.
#include <asm/shmbuf.h>

namespace {

constexpr u32 read_only = 010000, round_down = 020000, executable = 0100000;  // for shmat
constexpr u32 marked_for_removal = 01000;

u32 command_in(u64 argument) {
    return argument & ~IPC_64;
}

i32 pid_or_zero(u32 id) {
    return static_cast<i32>(id ? pid_of(id) : 0);
}

template <typename Facts>
Status put_facts(const Arguments& call, u64 address, const Facts& facts) {
    topic().only_looks = true;
    return address ? call.put(address, facts) : Status::bad_address;
}

/// For IPC_SET. The permissions come first in each of the three structures.
Status set_mode(const Arguments& call, u64 address, IpcObject& object) {
    ipc64_perm wanted;
    if (!call.space().read(&wanted, address, sizeof wanted)) return Status::bad_address;
    object.mode = wanted.mode & 0777;
    object.changed_at = date_for_stamps();
    return Status::ok;
}

Status operate(const SchedGuard& guard, const Arguments& call, u64 timeout_at) {
    sembuf operations[SEMOPM];
    const u32 count = call.c;
    if (count > SEMOPM) return Status::too_long;
    if (count == 0) return Status::invalid;
    if (!call.space().read(operations, call.b, count * sizeof(sembuf))) return Status::bad_address;
    Deadline deadline = abi::never;
    if (const Status status = call.get_duration(timeout_at, deadline); status != Status::ok)
        return status;
    SemaphoreSet* set = semaphore_sets.find(call.a);
    return set ? set->operate(guard, {operations, count}, deadline) : Status::invalid;
}

Status copy_all_values(const Arguments& call, SemaphoreSet& set, bool sets) {
    Vector<u16> values;
    if (!values.resize(set.size())) return reached(Limit::memory, Status::no_memory);
    const UserBytes list{call.d, values.size() * sizeof(u16)};
    if (!sets) {
        topic().only_looks = true;
        for (u32 i = 0; i < set.size(); ++i) values[i] = set.member(i).units;
        return list.put(0, values.begin(), list.size) ? Status::ok : Status::bad_address;
    }
    if (!list.get(0, values.begin(), list.size)) return Status::bad_address;
    for (const u16 value : values)
        if (value > SemaphoreSet::max_value) return Status::out_of_range;
    set.set_values(0, {values.begin(), values.size()});
    return Status::ok;
}

Result control_member(const Arguments& call, SemaphoreSet& set, u32 command) {
    const u32 index = call.b;
    if (index >= set.size()) return Status::invalid;
    topic() = {
        .key = set.member(0).key, .named = set.member(index).key, .only_looks = command != SETVAL};
    const u16 value = call.d;
    switch (command) {
    case GETVAL: return static_cast<u64>(set.member(index).units);
    case GETPID: return static_cast<u64>(pid_or_zero(set.member(index).last_user));
    case GETNCNT:
    case GETZCNT: return u64{set.count_waiters(index, command == GETZCNT)};
    case SETVAL:
        if (static_cast<u32>(call.d) > SemaphoreSet::max_value) return Status::out_of_range;
        topic().detail = value;
        set.set_values(index, {&value, 1});
        return Status::ok;
    default: return Status::invalid;
    }
}

/// With IPC_NOWAIT a call only tries.
Deadline deadline_for(u64 flags) {
    return flags & IPC_NOWAIT ? abi::at_once : abi::never;
}

}  // namespace

Result linux_semget(const SchedGuard&, const Arguments& call) {
    return SemaphoreSet::get(static_cast<i32>(call.a), static_cast<i32>(call.b), call.c);
}

Result linux_semop(const SchedGuard& guard, const Arguments& call) {
    return operate(guard, call, 0);
}

Result linux_semtimedop(const SchedGuard& guard, const Arguments& call) {
    return operate(guard, call, call.d);
}

Result linux_semctl(const SchedGuard&, const Arguments& call) {
    SemaphoreSet* set = semaphore_sets.find(call.a);
    if (!set) return Status::invalid;
    switch (const u32 command = command_in(call.c)) {
    case IPC_RMID:
        topic() = {.named = set->member(0).key, .detail = -1};
        remove_set(*set);
        return Status::ok;
    case IPC_SET: return set_mode(call, call.d, *set);
    case IPC_STAT:
        return put_facts(call, call.d,
                         semid64_ds{.sem_perm = set->permissions(),
                                    .sem_otime = static_cast<i64>(set->used_at),
                                    .sem_ctime = static_cast<i64>(set->changed_at),
                                    .sem_nsems = set->size()});
    case GETALL:
    case SETALL: return copy_all_values(call, *set, command == SETALL);
    default: return control_member(call, *set, command);
    }
}

Result linux_msgget(const SchedGuard&, const Arguments& call) {
    return get_message_queue(static_cast<i32>(call.a), call.b);
}

Result linux_msgsnd(const SchedGuard& guard, const Arguments& call) {
    i64 type = 0;
    if (!call.space().read(&type, call.b, sizeof type)) return Status::bad_address;
    MessageQueue* queue = message_queues.find(call.a);
    if (!queue || type < 1 || call.c > MSGMAX) return Status::invalid;
    const Status status =
        queue->send(guard, type, {call.b + sizeof type, call.c}, deadline_for(call.d));
    return status == Status::timed_out ? Status::again : status;
}

Result linux_msgrcv(const SchedGuard& guard, const Arguments& call) {
    MessageQueue* queue = message_queues.find(call.a);
    if (!queue || static_cast<i64>(call.c) < 0) return Status::invalid;
    if (!call.space().translate<u8>(call.b, may_write)) return Status::bad_address;
    const i64 type = static_cast<i64>(call.d);
    const Wish::Rule rule = type == 0             ? Wish::oldest
                            : type < 0            ? Wish::lowest_up_to
                            : call.e & MSG_EXCEPT ? Wish::unequal
                                                  : Wish::equal;
    Wish wish{rule, type < 0 ? -max(type, -INT64_MAX) : type, (call.e & MSG_NOERROR) != 0};
    const Result length =
        queue->receive(guard, wish, {call.b + sizeof type, call.c}, deadline_for(call.e));
    if (length.is(Status::timed_out)) return Status::no_message;
    return length.value < 0 || call.put(call.b, wish.tag) == Status::ok ? length
                                                                        : Status::bad_address;
}

Result linux_msgctl(const SchedGuard&, const Arguments& call) {
    MessageQueue* queue = message_queues.find(call.a);
    if (!queue) return Status::invalid;
    msqid64_ds facts{.msg_perm = queue->permissions(),
                     .msg_stime = static_cast<i64>(queue->sent_at),
                     .msg_rtime = static_cast<i64>(queue->received_at),
                     .msg_ctime = static_cast<i64>(queue->changed_at),
                     .msg_cbytes = queue->bytes(),
                     .msg_qnum = queue->count(),
                     .msg_qbytes = queue->most_bytes,
                     .msg_lspid = pid_or_zero(queue->last_sender),
                     .msg_lrpid = pid_or_zero(queue->last_receiver)};
    switch (command_in(call.b)) {
    case IPC_RMID:
        topic().named = abi::unix_key(abi::Sort::message_queue, queue->slot());
        remove_message_queue(*queue);
        return Status::ok;
    case IPC_STAT: return put_facts(call, call.c, facts);
    case IPC_SET:
        if (!call.space().read(&facts, call.c, sizeof facts)) return Status::bad_address;
        if (facts.msg_qbytes > abi::max_queue_bytes)
            return reached(Limit::queue_bytes, Status::not_permitted);
        queue->most_messages = queue->most_bytes = facts.msg_qbytes;
        queue->limits_changed();
        return set_mode(call, call.c, *queue);
    default: return Status::invalid;
    }
}

Result linux_shmget(const SchedGuard&, const Arguments& call) {
    return get_segment(static_cast<i32>(call.a), call.b, call.c);
}

Result linux_shmat(const SchedGuard&, const Arguments& call) {
    SharedSegment* segment = segments.find(call.a);
    const u64 wish = call.c & round_down ? page_floor(call.b) : call.b;
    if (!segment || wish % page_size != 0) return Status::invalid;
    const u8 access =
        may_read | (call.c & read_only ? 0 : may_write) | (call.c & executable ? may_execute : 0);
    const Result start = attach_pages(call.process, *segment->pages, wish, access);
    if (start.value < 0) return start;
    segment->last_user = call.process.id;
    topic() = {.named = abi::shared_key(segment->pages->number(), 0),
               .other = segment->pages->size()};
    segment->attached_at = date_for_stamps();
    return start;
}

Result linux_shmdt(const SchedGuard&, const Arguments& call) {
    const Region* region = call.space().regions().find(call.a);
    for (SharedSegment* segment : segments.all()) {
        if (!segment || !region || region->pages != segment->pages || region->origin != call.a)
            continue;
        segment->last_user = call.process.id;
        segment->detached_at = date_for_stamps();
        if (!call.space().unmap(region->start, region->end))
            return reached(Limit::memory, Status::no_memory);
        recount_mappings(call.process);
        return Status::ok;
    }
    return Status::invalid;
}

Result linux_shmctl(const SchedGuard&, const Arguments& call) {
    constexpr u32 lock_in_memory = 11, unlock = 12;
    SharedSegment* segment = segments.find(call.a);
    if (!segment) return Status::invalid;
    shmid64_ds facts{.shm_perm = segment->permissions(),
                     .shm_segsz = segment->pages->size(),
                     .shm_atime = static_cast<i64>(segment->attached_at),
                     .shm_dtime = static_cast<i64>(segment->detached_at),
                     .shm_ctime = static_cast<i64>(segment->changed_at),
                     .shm_cpid = pid_or_zero(segment->creator),
                     .shm_lpid = pid_or_zero(segment->last_user),
                     .shm_nattch = segment->attachments()};
    if (segment->is_removed) facts.shm_perm.mode |= marked_for_removal;
    switch (command_in(call.b)) {
    case IPC_RMID: remove_segment(*segment); return Status::ok;
    case IPC_STAT: return put_facts(call, call.c, facts);
    case IPC_SET: return set_mode(call, call.c, *segment);
    case lock_in_memory:
    case unlock: return Status::ok;
    default: return Status::invalid;
    }
}
