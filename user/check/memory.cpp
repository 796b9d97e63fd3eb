#include "check/memory.h"

#include <string.h>

#include "check/story.h"

namespace {

/// The search compares steps word by word, which a long copy would make too slow.
constexpr u64 longest_exact_access = 4096;

u64 address_in(const Actor& actor, u64 address) {
    return object_in(Space::memory, address, actor.identity.process);
}

/// Puts one value in memory, and keeps what was there in the other.
void exchange(const Entry& entry, u64 put, u64& kept) {
    void* place = reinterpret_cast<void*>(entry.address);
    memcpy(&kept, place, entry.size);
    memcpy(place, &put, entry.size);
}

}  // namespace

void Memory::clear() {
    detector_.clear();
    places_.clear();
    threads_.clear();
    atomics_.clear();
    published_.clear();
}

void Memory::add_thread(Actor& actor) {
    while (threads_.size() < world_.actors.size()) threads_.add();
    // Its thread-local variables lie between its stack and its FS base, and are as new as the
    // stack.
    const u64 top = actor.identity.stack_top;
    const u64 size = actor.identity.number == 0 ? 0 : actor.identity.fs_base - top;
    actor.stack_block = detector_.add_block(address_in(actor, top), size, 0, actor.index);
}

void Memory::note_stack_depth(const Actor& actor, u64 rsp) {
    detector_.grow_block(actor.stack_block, address_in(actor, rsp));
}

Knowledge& Memory::published_at(u64 address) {
    u32& index = atomics_[address];
    if (index != none) return published_[index];
    index = published_.size();
    return published_.add();
}

void Memory::digest(Actor& actor) {
    const Mailbox& box = mailbox();
    races_.clear();
    world_.is_inexact |= box.entry_count == std::size(box.entries);  // some were lost
    const bool ran_unseen_code = unseen_.after(actor);
    for (u32 i = 0; i < box.entry_count; ++i) {
        const Entry& entry = box.entries[i];
        if (entry.kind == EntryKind::block)
            detector_.add_block(address_in(actor, entry.address), entry.size, entry.site, none,
                                entry.after);
        else if (entry.kind == EntryKind::fence)
            fence(actor, entry);
        else if (entry.kind != EntryKind::frame_end)
            access(actor, entry);
    }
    if (ran_unseen_code) publish_stores(actor);  // it may have had a fence
    // `cout << fixed` sets a flag in code from a header.
    std::erase_if(
        races_, [](const Race& race) { return is_in_standard_stream(key_in(race.first.address)); });
}

void Memory::fence(Actor& actor, const Entry& entry) {
    ThreadState& own = threads_[actor.index];
    if (entry.acquires) actor.knows.join(own.for_acquire_fence);
    if (!entry.releases) return;
    own.at_release_fence = actor.knows;
    actor.tick();
}

void Memory::touch(u64 address, u64 size, bool writes) {
    world_.is_inexact |= size > longest_exact_access;
    for_each_word(address, std::min(size, longest_exact_access),
                  [&](u64 word, u8 bytes) { world_.touch(word, writes, bytes); });
}

void Memory::access(Actor& actor, const Entry& entry) {
    const u64 address = address_in(actor, entry.address);
    const bool is_library = entry.kind == EntryKind::library_atomic;
    const bool writes = is_library ? entry.releases : entry.kind != EntryKind::read;
    // Storing what is already there, as a failed test-and-set does, is as good as a read.
    const bool changes = writes && (!entry.has_values || entry.before != entry.after);
    const bool is_buffered = entry.is_buffered && actor.is_in_first_process();
    const bool orders = entry.is_atomic || is_library;
    ThreadState& own = threads_[actor.index];

    if (entry.is_point && !is_buffered) touch(address, entry.size, changes);
    if (orders && entry.kind != EntryKind::write)
        (entry.acquires ? actor.knows : own.for_acquire_fence).join(published_at(address));

    if (entry.is_own_stack) note_stack_depth(actor, entry.address);
    u32 seen_at = 0;
    const size_t races_before = races_.size();
    if (world_.thread_count > 1 &&
        !is_library)  // what comes before the first thread races with nothing
        seen_at = detector_.check({address, static_cast<u32>(entry.size), actor.index, entry.site,
                                   world_.step_index, writes, entry.is_atomic},
                                  actor.knows.clock, races_);
    for (size_t i = races_before; i < races_.size(); ++i)
        races_[i].is_doubtful = unseen_.may_order(races_[i].first.step, actor, entry);

    const Knowledge& publishes = entry.releases ? actor.knows : own.at_release_fence;
    if (is_buffered) {
        own.stores.push_back({entry, world_.step_index, orders ? publishes : Knowledge{}});
        world_.progress(actor);
    } else if (orders && changes) {
        if (entry.kind == EntryKind::write) published_at(address).reset();
        published_at(address).join(publishes);
    }
    if (orders && entry.releases) actor.tick();

    note_for_loops(actor, entry, address, changes, seen_at);
    if (!world_.story || is_library || world_.thread_count == 1) return;
    world_.story->add_access(actor, entry, is_buffered);
    if (!entry.is_own_stack) places_.note_local(address);
}

void Memory::note_for_loops(Actor& actor, const Entry& entry, u64 address, bool changes,
                            u32 seen_at) {
    if (entry.is_only_printed) return;
    if (entry.is_own_stack && !entry.is_point) return;  // the stack's hash has it
    world_.has_changed |= changes;
    if (changes && entry.is_point) actor.is_leaving = false;
    if (!entry.has_values) {
        // We could not tell later whether a long stretch that it read is still the same.
        if (entry.kind == EntryKind::read) return actor.loop.forget();
        return world_.progress(actor);
    }
    Deed deed{
        Deed::read, static_cast<u8>(entry.size), world_.step_index, seen_at, address, entry.before,
        false};
    actor.loop.note(deed);  // what a write changes depends on what was there, so that is a read too
    if (entry.kind == EntryKind::update) {
        world_.attempt(actor, entry.site, !changes);
        if (!changes) return actor.loop.note({.kind = Deed::failure, .step = world_.step_index});
    }
    if (entry.kind == EntryKind::read) return;
    deed.kind = Deed::write;
    deed.changes = changes;
    actor.loop.note(deed);
    actor.loop.add_change(address, entry.before, entry.after);
}

bool Memory::has_any_stores() {
    return world_.rules.tso && std::ranges::any_of(threads_, [](const ThreadState& thread) {
               return !thread.stores.empty();
           });
}

void Memory::show_stores(const Actor& thread) {
    for (Store& store : threads_[thread.index].stores)
        exchange(store.entry, store.entry.after, store.entry.before);
}

void Memory::hide_stores(const Actor& thread) {
    std::vector<Store>& stores = threads_[thread.index].stores;
    for (auto store = stores.rbegin(); store != stores.rend(); ++store)
        exchange(store->entry, store->entry.before, store->entry.after);
}

void Memory::publish(const Actor& thread, const Store& store) {
    const u64 address = address_in(thread, store.entry.address);
    touch(address, store.entry.size, true);
    if (store.entry.is_atomic) published_at(address) = store.publishes;
    if (world_.story) world_.story->add_flush(thread, store.entry);
}

/// While the thread runs its stores are in memory, so they need only stay there.
void Memory::publish_stores(const Actor& thread) {
    for (const Store& store : threads_[thread.index].stores) publish(thread, store);
    threads_[thread.index].stores.clear();
}

void Memory::flush_oldest(Actor& buffer) {
    Actor& thread = world_.actors[buffer.index - 1];
    std::vector<Store>& stores = threads_[thread.index].stores;
    Store& store = stores.front();
    exchange(store.entry, store.entry.after, store.entry.before);
    publish(thread, store);
    world_.step.enablers.push_back(store.step);
    world_.has_changed = world_.has_progressed = true;
    stores.erase(stores.begin());
}
