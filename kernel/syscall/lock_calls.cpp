// Mutexes and readers-writer locks.
#include "sched/held_locks.h"
#include "sched/notes.h"
#include "syscall/lookup.h"
#include "unix/shared_memory.h"

namespace {

template <typename T>
T lock_field(const Arguments& call, u64 lock, size_t offset) {
    const T* field = object_at<T>(&call.space(), lock + offset, may_read);
    return field ? *field : 0;
}

template <typename Lock>
Status obtain_lock(const Arguments& call, Kind kind, u64 key, u64 elsewhere, Lock*& lock) {
    const u64 address = elsewhere ? elsewhere : key;
    if (!is_address(key) || !call.space().translate<u64>(address, may_write))
        return Status::bad_address;
    lock = obtain<Lock>(call.process, key, kind);
    if (!lock) return Status::no_memory;
    lock->user_address = call.space().key_for(address);
    const u16 flags = lock_field<u16>(call, address, offsetof(abi::UserLock, flags));
    lock->set_flags(flags);
    if (abi::is_shared_key(lock->key)) set_private(lock->key, !(flags & abi::process_shared));
    return may_use(call, *lock) ? Status::ok : Status::dying;
}

/// Hands `use` the lock and the mode that the call names.
template <typename Use>
Status with_lock(const Arguments& call, Use use) {
    if (call.b > static_cast<u64>(LockMode::read)) return Status::invalid;
    const auto mode = static_cast<LockMode>(call.b);
    if (mode == LockMode::mutex) {
        ThinMutex* mutex = nullptr;
        const Status status = obtain_mutex(call, call.a, call.d, mutex);
        return status == Status::ok ? use(*mutex, mode) : status;
    }
    ThinRwLock* rwlock = nullptr;
    const Status status = obtain_lock(call, Kind::rwlock, call.a, call.d, rwlock);
    return status == Status::ok ? use(*rwlock, mode) : status;
}

/// If every thread takes locks in rising rank, no circle of waiting threads can form.
bool is_out_of_rank(const Arguments& call, u64 lock) {
    if (!(lock_field<u16>(call, lock, offsetof(abi::UserLock, flags)) & abi::ranked)) return false;
    const u32 rank = lock_field<u32>(call, lock, offsetof(abi::UserLock, rank));
    for (u32 i = 0; i < lock_count(call.thread); ++i)
        if (lock_at(call.thread, i).rank >= rank) return true;
    return false;
}

}  // namespace

Status obtain_mutex(const Arguments& call, u64 key, u64 elsewhere, ThinMutex*& mutex) {
    const Status status = obtain_lock(call, Kind::mutex, key, elsewhere, mutex);
    if (status == Status::ok && abi::is_shared_key(mutex->key)) free_if_holder_is_gone(*mutex);
    return status;
}

Result sys_lock(const SchedGuard& guard, const Arguments& call) {
    return with_lock(call, [&](auto& lock, LockMode mode) {
        if (call.c != abi::at_once && is_out_of_rank(call, lock.user_address))
            return Status::out_of_rank;
        lock.label.born = lock_field<u32>(call, lock.user_address, offsetof(abi::UserLock, born));
        return lock.acquire(guard, mode, call.c);
    });
}

Result sys_unlock(const SchedGuard& guard, const Arguments& call) {
    return with_lock(call, [&](auto& lock, LockMode mode) { return lock.release(guard, mode); });
}

Result sys_spin(const SchedGuard&, const Arguments& call) {
    Resource word{kind_from(call.b)};
    word.key = call.a;
    if (const Thread* spinner = find_living(call, call.c))
        log_thread_event(spinner, abi::EventType::spin, &word);
    return Status::ok;
}
