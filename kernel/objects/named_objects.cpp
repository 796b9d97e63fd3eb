#include "objects/named_objects.h"

#include "lib/text.h"
#include "memory/frames.h"
#include "objects/thin_barrier.h"
#include "objects/thin_semaphore.h"
#include "sched/notes.h"
#include "sync/channel.h"
#include "sync/pool.h"
#include "trace/link.h"

using abi::Kind;

namespace {

Named* table[abi::max_named_objects + 1];  // no object has the key 0
u64 end_of_used = 1;

Named* find_by_name(const char* name, Kind kind) {
    for (Named* entry : all_named())
        if (entry && entry->is_linked && entry->object->kind == kind &&
            same_text(entry->name, name))
            return entry;
    return nullptr;
}

void discard(Named& entry) {
    table[entry.object->key] = nullptr;
    dispose(entry.object);
    dispose(&entry);
}

/// POSIX keeps a semaphore until it is unlinked. The others go with their last user.
void discard_if_unwanted(Named& entry) {
    const bool kept_by_name = entry.is_linked && entry.object->kind == Kind::semaphore;
    if (entry.openers.empty() && !kept_by_name && !entry.object->in_use()) discard(entry);
}

Status create(const char* name, Kind kind, u32 value, Named*& entry) {
    u64 key = 1;
    while (key < end_of_used && table[key]) ++key;
    if (key > abi::max_named_objects) return Status::no_space;
    entry = can_spare(0) ? make<Named>() : nullptr;
    if (entry) entry->object = make_object(kind, value, Semaphore::max_units);
    if (!entry || !entry->object) {
        dispose(entry);
        return Status::no_memory;
    }
    copy_text({entry->name, sizeof entry->name}, name);
    entry->object->label.name = entry->name;
    entry->object->key = key;
    table[key] = entry;
    end_of_used = max(end_of_used, key + 1);
    if (tracing || current_thread().checker.is_controlled)
        Record{"name"}.number("key", key).text("name", name);
    log_event(abi::EventType::create, *entry->object, value);
    return Status::ok;
}

}  // namespace

Span<Named*> all_named() {
    return {table, end_of_used};
}

Resource* make_object(Kind kind, u32 value, u32 ceiling) {
    Resource* object = nullptr;
    if (kind == Kind::semaphore) object = make<ThinSemaphore>(value, ceiling);
    if (kind == Kind::barrier) object = make<ThinBarrier>(value);
    if (kind == Kind::pool) object = make<Pool>(value);
    if (kind == Kind::channel) {
        auto* channel = make<Channel>();
        if (channel && channel->set_capacity(value))
            object = channel;
        else
            dispose(channel);
    }
    if (object) object->label.born = current_thread().syscall.site;
    return object;
}

Status open_named(const Group& opener, const char* name, Kind kind, u32 value, u64 flags,
                  u64& key) {
    Named* entry = find_by_name(name, kind);
    if (!entry && !(flags & abi::open_create)) return Status::no_such_name;
    if (entry && (flags & abi::open_create) && (flags & abi::open_exclusive)) return Status::exists;
    if (!entry)
        if (const Status status = create(name, kind, value, entry); status != Status::ok)
            return status;
    entry->openers.add(opener.slot);
    key = entry->object->key;
    return Status::ok;
}

Resource* find_named(const Group& opener, u64 key) {
    const Named* entry = key < end_of_used ? table[key] : nullptr;
    return entry && entry->openers.has(opener.slot) ? entry->object : nullptr;
}

Status close_named(const Group& opener, u64 key) {
    if (!find_named(opener, key)) return Status::invalid;
    table[key]->openers.remove(opener.slot);
    discard_if_unwanted(*table[key]);
    return Status::ok;
}

Status unlink_named(const char* name, Kind kind) {
    Named* entry = find_by_name(name, kind);
    if (!entry) return Status::no_such_name;
    entry->is_linked = false;
    discard_if_unwanted(*entry);
    return Status::ok;
}

void inherit_named(const Group& child, const Group& parent) {
    for (Named* entry : all_named())
        if (entry && entry->openers.has(parent.slot)) entry->openers.add(child.slot);
}

void close_all_named(const Group& opener) {
    for (Named* entry : all_named()) {
        if (!entry) continue;
        entry->openers.remove(opener.slot);
        discard_if_unwanted(*entry);
    }
}

void discard_unopened() {
    for (Named* entry : all_named())
        if (entry && entry->openers.empty() && entry->object->waiters.empty()) discard(*entry);
}
