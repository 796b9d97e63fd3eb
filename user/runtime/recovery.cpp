// The victim's part in `--on-deadlock kill` and `rollback`. The kernel has chosen it, and has ended
// its wait (kernel/recovery/recovery.cpp).
#include <baton/calls.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>

#include "runtime/lock.h"

/// As jumps.asm saves them.
struct Registers {
    u64 rbx, rbp, r12, r13, r14, r15, rip;
};

/// Followed by the held locks, the stack and the declared data.
struct Checkpoint {
    Registers registers;
    u64 rsp, stack_size;
    void* data;
    size_t data_size;
    size_t lock_count;
    int returns;

    struct SavedLock {
        HeldLock held;
        u32 depth;
    };
    SavedLock* locks() { return reinterpret_cast<SavedLock*>(this + 1); }
    char* stack() { return reinterpret_cast<char*>(locks() + lock_count); }
    char* saved_data() { return stack() + stack_size; }
};

extern "C" [[noreturn]] void resume(const Registers* registers, const void* stack, u64 size,
                                    u64 rsp, int result);

namespace {

void release_locks(bool all) {
    for (u32 i = self.block.held_count; i-- > 0;) {
        if (!all && self.block.held[i].before_checkpoint) continue;
        const LockRef ref = lock_of(self.block.held[i]);
        ref.lock.depth = 0;
        release_slowly(ref, 0);
    }
}

/// The data goes back first, while the locks that guard it are still ours.
[[noreturn]] void roll_back(Checkpoint& point) {
    if constexpr (checking) before_store(point.data, point.data_size, point.registers.rip);
    memcpy(point.data, point.saved_data(), point.data_size);
    release_locks(false);
    waiting_call({Call::checkpoint, 0, number_of(abi::CheckpointAction::restore_pools)});
    for (size_t i = 0; i < point.lock_count; ++i) {
        const HeldLock& held = point.locks()[i].held;
        if (!find_held(held.key)) acquire_slowly(lock_of(held), held.mode, abi::never, held.site);
        if (HeldLock* entry = find_held(held.key)) *entry = held;
        lock_of(held).lock.depth = point.locks()[i].depth;
    }
    resume(&point.registers, point.stack(), point.stack_size, point.rsp, ++point.returns);
}

}  // namespace

void act_as_victim(Status verdict) {
    if (verdict == Status::victim_rolled_back && self.checkpoint) roll_back(*self.checkpoint);
    self.was_killed = true;
    abandon_robust_mutexes();
    release_locks(true);
    linux_call(SYS_exit);  // not pthread_exit, whose cleanup handlers would unlock them again
    __builtin_trap();
}

extern "C" {

/// The body of baton_checkpoint. The caller's stack starts right above its saved registers.
int take_checkpoint(void* data, size_t data_size, const Registers* registers) {
    const u64 rsp = key_of(registers + 1);
    const u64 stack_size = call({Call::checkpoint, 0, number_of(abi::CheckpointAction::set)}) - rsp;
    const size_t lock_count = self.block.held_count;
    free(self.checkpoint);
    self.checkpoint = static_cast<Checkpoint*>(malloc(
        sizeof(Checkpoint) + lock_count * sizeof(Checkpoint::SavedLock) + stack_size + data_size));
    if (!self.checkpoint) {
        baton_checkpoint_clear();
        return 0;
    }
    Checkpoint& point = *self.checkpoint;
    point = {*registers, rsp, stack_size, data, data_size, lock_count, 0};
    for (size_t i = 0; i < lock_count; ++i) {
        self.block.held[i].before_checkpoint = true;
        point.locks()[i] = {self.block.held[i], lock_of(self.block.held[i]).lock.depth};
    }
    memcpy(point.stack(), registers + 1, stack_size);
    if (data_size) memcpy(point.saved_data(), data, data_size);
    return 0;
}

void baton_checkpoint_clear() {
    call({Call::checkpoint, 0, number_of(abi::CheckpointAction::clear)});
    free(self.checkpoint);
    self.checkpoint = nullptr;
}

}  // extern "C"
