// Small objects share a frame with others of their size. A large one gets frames of its own.
// Either way the frame starts with a Slab, so freeing needs no size.
#include "memory/heap.h"

#include "arch/layout.h"
#include "lib/list.h"
#include "memory/frames.h"
#include "spin/spin_lock.h"

namespace {

struct FreeObject {
    FreeObject* next;
};

struct alignas(64) Slab : Link<Slab> {
    size_t size_class = 0;
    size_t frames = 1;
    size_t used = 0;
    FreeObject* free = nullptr;
};

constexpr size_t sizes[] = {64, 128, 192, 288, 576, 1344};  // they leave little of a frame unused
constexpr size_t large = sizeof sizes / sizeof sizes[0];

SpinLock lock{"heap"};
List<Slab, Slab> slabs_with_room[large];
size_t objects;

Slab* new_slab(size_t size_class, size_t object_size) {
    const size_t frames = page_ceiling(sizeof(Slab) + object_size) / page_size;
    const u64 address = allocate_frames(frames);
    if (!address) return nullptr;
    auto* slab = new (at_physical<Slab>(address)) Slab;
    slab->size_class = size_class;
    slab->frames = frames;
    const size_t count = size_class == large ? 1 : (page_size - sizeof(Slab)) / object_size;
    for (size_t i = 0; i < count; ++i)
        slab->free = new (reinterpret_cast<u8*>(slab + 1) + i * object_size) FreeObject{slab->free};
    if (size_class != large) slabs_with_room[size_class].push_front(*slab);
    return slab;
}

}  // namespace

void* heap_allocate(size_t size) {
    if (allocation_must_fail()) return nullptr;
    size_t size_class = 0;
    while (size_class < large && sizes[size_class] < size) ++size_class;
    const bool small = size_class != large;

    const SpinGuard guard{lock};
    Slab* slab = small ? slabs_with_room[size_class].front() : nullptr;
    if (!slab) slab = new_slab(size_class, small ? sizes[size_class] : size);
    if (!slab) return nullptr;
    FreeObject* object = slab->free;
    slab->free = object->next;
    if (small && !slab->free) slabs_with_room[size_class].remove(*slab);
    ++slab->used;
    ++objects;
    return object;
}

void heap_free(void* object) {
    if (!object) return;
    Slab& slab = *at_physical<Slab>(page_floor(physical_address(object)));
    const bool small = slab.size_class != large;

    const SpinGuard guard{lock};
    --objects;
    if (small && !slab.free) slabs_with_room[slab.size_class].push_front(slab);
    slab.free = new (object) FreeObject{slab.free};
    if (--slab.used > 0) return;
    if (small) slabs_with_room[slab.size_class].remove(slab);
    free_frames(physical_address(&slab), slab.frames);
}

size_t heap_object_count() {
    const SpinGuard guard{lock};
    return objects;
}
