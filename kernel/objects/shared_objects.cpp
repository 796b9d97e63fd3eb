#include "objects/shared_objects.h"

#include "lib/hash.h"

ObjectTable shared_objects;

namespace {

struct Private {
    static constexpr u32 several = ~u32{0};

    u64 key;
    u32 user;  // a process, or 0
};
Vector<Private> privates;

Private* find_private(u64 key) {
    for (Private& entry : privates)
        if (entry.key == key) return &entry;
    return nullptr;
}

}  // namespace

bool forget_objects_in(const Pages& pages) {
    const auto is_inside = [&](u64 key) { return abi::memory_of(key) == pages.number(); };
    bool is_in_use = false;
    shared_objects.for_each(
        [&](Resource& object) { is_in_use |= is_inside(object.key) && object.in_use(); });
    if (is_in_use) return false;
    shared_objects.for_each([&](Resource& object) {
        if (is_inside(object.key)) shared_objects.destroy(object);
    });
    for (size_t i = privates.size(); i-- > 0;)
        if (is_inside(privates[i].key)) privates.erase(i);
    privates.free_if_empty();
    shared_objects.free_if_empty();
    return true;
}

void set_private(u64 key, bool is_private) {
    constexpr size_t most = 1024;  // they only serve a warning
    const Private* known = find_private(key);
    if (known && !is_private) privates.erase(known - privates.begin());
    if (!known && is_private && privates.size() < most) privates.push_back({key, 0});
}

bool is_second_user(u64 key, u32 process) {
    Private* entry = find_private(key);
    if (!entry || entry->user == process || entry->user == Private::several) return false;
    entry->user = entry->user ? Private::several : process;
    return entry->user == Private::several;
}

u64 hash_private_objects() {
    u64 hash = 0;
    for (const Private& entry : privates) hash += hash_of(entry.key, entry.user);
    return hash;
}
