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
T* find(const Process& process, u64 key, Kind kind) {
    Resource* object = is_address(key) ? process.objects.find(key, kind) : find_named(process, key);
    return object && object->kind == kind ? static_cast<T*>(object) : nullptr;
}

/// Puts a new object, which may be null, into the process's table, or else disposes of it.
Status adopt(Process& process, Resource* object, u64 key, const Resource* keep = nullptr);

/// For the kinds that get their object on first need. Null if there is no memory.
template <typename T>
T* obtain(Process& process, u64 key, Kind kind, const Resource* keep = nullptr) {
    if (Resource* object = process.objects.find(key, kind)) return static_cast<T*>(object);
    T* object = make<T>();
    return adopt(process, object, key, keep) == Status::ok ? object : nullptr;
}

/// `elsewhere` is the address of its abi::UserLock, or 0 if that is at the key.
Status obtain_mutex(const Arguments& call, u64 key, u64 elsewhere, ThinMutex*& mutex);

/// Whether the runtime has offered to serve this semaphore or condition while nobody waits, and
/// may.
bool may_be_thin(const Arguments& call);
