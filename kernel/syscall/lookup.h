// From the key in a system call to the kernel's object. The caller holds sched_lock.
#pragma once

#include "objects/named_objects.h"
#include "objects/thin_lock.h"
#include "syscall/syscall.h"

using abi::Kind;

inline bool is_address(u64 key) {
    return key >= abi::first_address_key && key < user_end;
}

inline Kind kind_from(u64 number) {
    return number <= static_cast<u64>(Kind::channel) ? static_cast<Kind>(number) : Kind::none;
}

/// Null if the process has no object of that kind, at that address or by that handle.
template <typename T>
T* find(Process& process, u64 address, Kind kind) {
    if (!is_address(address)) {
        Resource* object = find_named(process, address);
        return object && object->kind == kind ? static_cast<T*>(object) : nullptr;
    }
    const u64 key = process.space->key_for(address);
    return static_cast<T*>(table_for(process, key).find(key, kind));
}

/// For a call that uses an object in shared memory. Returns false if that has ended the process.
bool may_share(const Arguments& call, const Resource& object);
/// The same for any object.
inline bool may_use(const Arguments& call, const Resource& object) {
    return !abi::is_shared_key(object.key) || may_share(call, object);
}

/// Puts a new object, which may be null, into the table for that address, or else disposes of it.
Status adopt(Process& process, Resource* object, u64 address, const Resource* keep = nullptr);

/// For the kinds that get their object on first need. Null if there is no memory.
template <typename T>
T* obtain(Process& process, u64 address, Kind kind, const Resource* keep = nullptr) {
    if (T* object = find<T>(process, address, kind)) return object;
    T* object = make<T>();
    return adopt(process, object, address, keep) == Status::ok ? object : nullptr;
}

/// `elsewhere` is the address of its abi::UserLock, or 0 if that is at the key.
Status obtain_mutex(const Arguments& call, u64 key, u64 elsewhere, ThinMutex*& mutex);

/// Whether the runtime has offered to serve this semaphore or condition while nobody waits, and
/// may.
bool may_be_thin(const Arguments& call);
