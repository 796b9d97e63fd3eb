// How System V's objects are found: by a key that the program chooses, and then by an id. The
// caller holds sched_lock.
#pragma once

#include <linux/ipc.h>

#include "lib/hash.h"
#include "report/limits.h"
#include "unix/books.h"
#include "unix/result.h"

struct IpcObject {
    static constexpr i32 no_key = 0;  // IPC_PRIVATE

    u32 slot() const { return (id - 1) % abi::max_ipc_objects; }
    ipc64_perm permissions() const;
    u64 hash_name() const { return hash_of(id, ipc_key, mode); }

    i32 ipc_key = no_key;
    u32 id = 0;
    u32 mode = 0;  // only remembered
    u64 changed_at = date_for_stamps();
};

constexpr u32 any_user = 1000;

/// There is one user and one group, and -1 leaves an id as it is.
inline Status set_ids(u32 first, u32 second = any_user, u32 third = any_user) {
    const auto stays = [](u32 id) { return id == any_user || id == ~u32{0}; };
    return stays(first) && stays(second) && stays(third) ? Status::ok : Status::not_permitted;
}

inline ipc64_perm IpcObject::permissions() const {
    return {.key = ipc_key,
            .uid = any_user,
            .gid = any_user,
            .cuid = any_user,
            .cgid = any_user,
            .mode = mode};
}

template <typename T>
class IpcTable {
public:
    /// Finds the object, or has `create(slot, object)` make one. Both that and `fits(object)`
    /// return a Status.
    template <typename Create, typename Fits>
    Result get(i32 key, u32 flags, Create create, Fits fits) {
        for (T* object : all()) {
            if (!object || key == T::no_key || object->ipc_key != key) continue;
            if ((flags & IPC_CREAT) && (flags & IPC_EXCL)) return Status::exists;
            topic().only_looks = true;
            const Status status = fits(*object);
            return status == Status::ok ? Result{object->id} : status;
        }
        if (key != T::no_key && !(flags & IPC_CREAT)) return Status::no_such_name;
        u32 slot = 0;
        while (slot < end_of_used_ && slots_[slot]) ++slot;
        if (slot == abi::max_ipc_objects) return reached(Limit::ipc_objects, Status::no_space);
        if (const Status status = create(slot, slots_[slot]); status != Status::ok) return status;
        end_of_used_ = max(end_of_used_, slot + 1);
        T& object = *slots_[slot];
        object.ipc_key = key;
        object.mode = flags & 0777;
        object.id = removals_ * abi::max_ipc_objects + slot + 1;
        return u64{object.id};
    }

    T* find(u32 id) const {
        T* object = slots_[(id - 1) % abi::max_ipc_objects];
        return object && object->id == id ? object : nullptr;
    }

    /// Its id will not come again soon.
    void take_out(const T& object) {
        slots_[object.slot()] = nullptr;
        removals_ = (removals_ + 1) % (1 << 20);
    }

    /// Once it is empty.
    void start_over() { end_of_used_ = removals_ = 0; }
    /// Slots that are not in use are null.
    Span<T* const> all() const { return {slots_, end_of_used_}; }

    u64 hash() const {
        u64 hash = removals_;
        for (T* object : all())
            if (object) hash += mix(object->hash_name(), object->hash());
        return hash;
    }

private:
    T* slots_[abi::max_ipc_objects] = {};
    u32 end_of_used_ = 0, removals_ = 0;
};
