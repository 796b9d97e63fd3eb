#include "sched/held_locks.h"

using abi::HeldLock;
using abi::LockMode;

namespace {

constexpr u32 not_held = ~u32{0};

u32 find_held(const Thread& thread, const Resource& lock, LockMode mode) {
    for (u32 i = lock_count(thread); i-- > 0;)
        if (const HeldLock held = lock_at(thread, i); held.key == lock.key && held.mode == mode)
            return i;
    return not_held;
}

}  // namespace

abi::ThreadBlock* user_block(const Thread& thread, Access access) {
    const Group& group = thread.group;
    if (group.block_offset == 0 || thread.state == ThreadState::exited) return nullptr;
    const u64 address = thread.context.fs_base + group.block_offset;
    return group.space->translate<abi::ThreadBlock>(address, access);
}

u32 lock_count(const Thread& thread) {
    const abi::ThreadBlock* block = user_block(thread, may_read);
    return block ? min(block->held_count, abi::max_objects) : thread.held.locks.size();
}

HeldLock lock_at(const Thread& thread, u32 index) {
    const abi::ThreadBlock* block = user_block(thread, may_read);
    if (!block) return index < thread.held.locks.size() ? thread.held.locks[index] : HeldLock{};
    const u64 address = reinterpret_cast<u64>(block->held) + index * sizeof(HeldLock);
    const auto* listed = thread.group.space->translate<HeldLock>(address, may_read);
    HeldLock lock = listed ? *listed : HeldLock{};
    lock.key = thread.group.space->key_for(lock.key);
    return lock;
}

bool is_reading(const Thread& thread, const Resource& lock) {
    return find_held(thread, lock, LockMode::read) != not_held;
}

void list_lock(Thread& thread, const Resource& lock, LockMode mode) {
    if (!thread.is_user()) thread.held.locks.push_back({.key = lock.key, .mode = mode});
}

void unlist_lock(Thread& thread, const Resource& lock, LockMode mode) {
    const u32 at = thread.is_user() ? not_held : find_held(thread, lock, mode);
    if (at != not_held) thread.held.locks.erase(at);
}

void keep_locks(Thread& thread) {
    const abi::ThreadBlock* block = user_block(thread, may_read);
    if (!block) return;
    thread.held.may_have_unit |= block->may_have_unit != 0;
    for (u32 i = 0, count = lock_count(thread); i < count; ++i)
        thread.held.locks.push_back(lock_at(thread, i));
}
