// A process's synchronization objects, found by their addresses in its memory.
//
// A lock, a condition or a futex has no state in the kernel but its waiters. It gets an object on
// first need, and loses it some time after it falls idle: C++ never says that it is done with one.
#pragma once

#include "memory/heap.h"
#include "sched/resource.h"

/// Guarded by sched_lock.
class ObjectTable {
public:
    ~ObjectTable() { clear(); }

    Resource* find(u64 key, abi::Kind kind) const {
        Resource* at = buckets_.size() ? bucket(key) : nullptr;
        while (at && (at->key != key || at->kind != kind)) at = at->next_in_bucket;
        return at;
    }

    /// Takes over the object, or returns false if there is no memory. It may free idle objects,
    /// but never `keep`.
    [[nodiscard]] bool add(Resource& object, const Resource* keep = nullptr);
    void destroy(Resource& object);
    void clear();
    void free_if_empty();

    /// Those that keep a value, and so count towards the limit.
    static bool is_lasting(abi::Kind kind);
    u32 lasting_count() const { return lasting_; }

    template <typename Visit>
    void for_each(Visit visit) const {
        for (Resource* at : buckets_) {
            while (Resource* object = at) {
                at = object->next_in_bucket;  // `visit` may destroy it
                visit(*object);
            }
        }
    }

private:
    Resource*& bucket(u64 key) const {
        return buckets_[(key * 0x9e37'79b9'7f4a'7c15 >> 32) & (buckets_.size() - 1)];
    }
    void link(Resource& object);
    void grow();

    Vector<Resource*> buckets_;  // a power of two
    u32 count_ = 0;
    u32 lasting_ = 0;
};
