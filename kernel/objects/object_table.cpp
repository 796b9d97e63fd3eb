#include "objects/object_table.h"

using abi::Kind;

bool ObjectTable::is_lasting(Kind kind) {
    return kind == Kind::semaphore || kind == Kind::barrier || kind == Kind::pool;
}

void ObjectTable::link(Resource& object) {
    object.next_in_bucket = bucket(object.key);
    bucket(object.key) = &object;
}

void ObjectTable::grow() {
    Resource* all = nullptr;
    for_each([&](Resource& object) {
        object.next_in_bucket = all;
        all = &object;
    });
    // With no memory for more buckets, the chains just get longer.
    static_cast<void>(buckets_.resize(max<size_t>(64, 2 * buckets_.size())));
    for (Resource*& first : buckets_) first = nullptr;
    while (Resource* object = all) {
        all = object->next_in_bucket;
        link(*object);
    }
}

bool ObjectTable::add(Resource& object, const Resource* keep) {
    if (count_ >= buckets_.size()) {
        constexpr u32 worth_sweeping = abi::max_objects / 2;
        if (count_ - lasting_ >= worth_sweeping)
            for_each([&](Resource& other) {
                if (!is_lasting(other.kind) && !other.in_use() && &other != keep) destroy(other);
            });
        if (count_ >= buckets_.size() / 2) grow();
        if (buckets_.size() == 0) return false;
    }
    link(object);
    ++count_;
    lasting_ += is_lasting(object.kind);
    return true;
}

void ObjectTable::destroy(Resource& object) {
    Resource** at = &bucket(object.key);
    while (*at != &object) at = &(*at)->next_in_bucket;
    *at = object.next_in_bucket;
    --count_;
    lasting_ -= is_lasting(object.kind);
    dispose(&object);
}

void ObjectTable::clear() {
    for_each([&](Resource& object) { destroy(object); });
}

void ObjectTable::free_if_empty() {
    if (count_ == 0) buckets_.erase(0, buckets_.size());
    buckets_.free_if_empty();
}
