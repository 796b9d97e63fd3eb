#include "process/fork.h"

#include "memory/frames.h"
#include "objects/named_objects.h"
#include "objects/thin_semaphore.h"
#include "sched/control.h"
#include "sched/held_locks.h"

using abi::Kind;

namespace {

/// The copy has the same count, and no waiters.
bool copy_object(Process& child, Resource& object) {
    if (object.kind == Kind::mutex || object.kind == Kind::rwlock) {
        if (u64* word =
                object.in_use() ? child.space->translate<u64>(object.key, may_write) : nullptr)
            *word &= abi::word::holders;
    }
    if (!ObjectTable::is_lasting(object.kind)) return true;
    Resource* copy = object.kind == Kind::semaphore
                         ? static_cast<ThinSemaphore&>(object).copy_for(child)
                         : make_object(object.kind, object.total(), 0);
    if (!copy) return false;
    copy->key = object.key;
    copy->group = &child;
    copy->label.born = object.label.born;
    if (child.objects.add(*copy)) return true;
    dispose(copy);
    return false;
}

/// The child has its own copy of each private lock that the forking thread holds, as
/// pthread_atfork relies on. A shared one stays the parent's.
void inherit_locks(Thread& child) {
    abi::ThreadBlock* block = user_block(child, may_write);
    if (!block) return;
    AddressSpace& space = *child.group.space;
    auto* list = block->held;
    u32 kept = 0;
    for (u32 i = 0, count = lock_count(child); i < count; ++i) {
        const abi::HeldLock lock = lock_at(child, i);
        if (abi::is_shared_key(lock.key)) continue;
        if (!space.write(reinterpret_cast<u64>(list + kept++), &lock, sizeof lock)) break;
        u64* word = lock.is_spinlock ? nullptr : space.translate<u64>(lock.key, may_write);
        if (word && lock.mode != abi::LockMode::read) *word = child.id;
    }
    block->held_count = kept;
    block->number = 0;
}

bool copy_all_but_thread(Process& child, Process& parent) {
    // Under the checker the conductor's memory is everyone's: see abi/control.h.
    const u64 end = current_thread().checker.is_controlled ? abi::control_area : user_end;
    child.space = make<AddressSpace>();
    bool complete =
        child.space && child.space->root() && child.space->copy_from(*parent.space, end);
    parent.objects.for_each(
        [&](Resource& object) { complete = complete && copy_object(child, object); });
    child.block_offset = parent.block_offset;
    child.divert_to = parent.divert_to;
    child.heap_start = parent.heap_start;
    child.heap_end = parent.heap_end;
    child.resource_limits = parent.resource_limits;
    child.limits_noted = parent.limits_noted;
    child.job = parent.job;
    child.is_started = parent.is_started;
    child.program = parent.program;
    child.is_forked = true;
    constexpr u64 room_to_go_on = 1 << 20;
    return complete && can_spare(room_to_go_on);
}

}  // namespace

Status copy_process(const SchedGuard& guard, Thread*& child) {
    const Thread& self = current_thread();
    Process& parent = process_of(self);
    Process* process = nullptr;
    if (const Status status = add_process(&parent, process); status != Status::ok) return status;
    TrapFrame registers = self.user_frame();
    registers.rax = 0;
    child = copy_all_but_thread(*process, parent) && process_hooks.inherits(*process, &parent)
                ? add_user_thread(guard, *process, registers, self.context.fs_base)
                : nullptr;
    if (!child) {
        discard_process(*process);
        return Status::no_memory;
    }
    process->posix.has_had_parent = true;
    all_groups.push_back(*process);
    inherit_named(*process, parent);
    inherit_locks(*child);
    child->user.stack_top = self.user.stack_top;
    child->context.floats.save(false);
    return Status::ok;
}
