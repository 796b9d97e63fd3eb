#include "check/model/memory.h"

#include <string.h>

#include "check/model/growth.h"
#include "check/model/story.h"

namespace {

/// The search compares steps word by word, which a long copy would make too slow.
constexpr u64 longest_exact_access = 4096;

/// Puts one value in memory, and keeps what was there in the other.
void exchange(const Entry& entry, u64 put, u64& kept) {
    void* place = reinterpret_cast<void*>(entry.address);
    memcpy(&kept, place, entry.size);
    memcpy(place, &put, entry.size);
}

}  // namespace

void Memory::clear() {
    detector_.clear();
    lifetimes_.clear();
    places_.clear();
    threads_.clear();
    atomics_.clear();
    shared_.clear();
    published_.clear();
}

void Memory::add_thread(Actor& actor, const Actor* creator) {
    while (threads_.size() <= actor.index + 1) threads_.add();  // one is for its store buffer
    // Its thread-local variables lie between its stack and its FS base, and are as new as the
    // stack.
    const u64 top = actor.identity.stack_top;
    const u64 size = actor.is_on_main_stack() ? 0 : actor.identity.fs_base - top;
    actor.stack_block = detector_.add_block(address_in(actor, top), size, 0, actor.index);
    lifetimes_.add_stack(actor, creator);
    threads_[actor.index].at_release_fence.name = name_of(Holder::release_fence, actor.index);
    threads_[actor.index].for_acquire_fence.name = name_of(Holder::acquire_fence, actor.index);
}

void Memory::add_shared(const Actor& mapper) {
    const abi::Topic& topic = mapper.topic;
    if (std::exchange(shared_[topic.named], 0) == none)
        detector_.add_block(object_in(Space::memory, topic.named), topic.other, mapper.call.site,
                            none, topic.other, world_.step_index);
}

void Memory::note_stack_depth(const Actor& actor, u64 rsp) {
    detector_.grow_block(actor.stack_block, address_in(actor, rsp));
}

Knowledge& Memory::published_at(u64 address) {
    u32& index = atomics_[address];
    if (index != none) return published_[index];
    index = published_.size();
    Knowledge& fresh = published_.add();
    fresh.name = name_of(Holder::atomic, address);
    return fresh;
}

void Memory::digest(Actor& actor) {
    const Mailbox& box = mailbox();
    world_.is_inexact |= box.entry_count == std::size(box.entries);  // some were lost
    const bool ran_unseen_code = unseen_.after(actor);
    const Entry* frame_end = nullptr;
    u32 epoch_of_end = 0;
    for (const Entry& entry : std::span{box.entries, box.entry_count}) {
        switch (entry.kind) {
        case EntryKind::block:
            if (abi::is_shared_key(key_in(address_in(actor, entry.address))))
                break;  // it has a past
            detector_.add_block(address_in(actor, entry.address), entry.size, entry.site, none,
                                entry.after, world_.step_index);
            lifetimes_.allocate(actor, entry);
            break;
        case EntryKind::block_end: lifetimes_.free(actor, entry); break;
        case EntryKind::frame_end:
            if (!frame_end) epoch_of_end = actor.knows.clock[actor.index];
            if (!frame_end || entry.address > frame_end->address) frame_end = &entry;
            if (entry.is_point) lifetimes_.touch_stack(actor);
            break;
        case EntryKind::join: use(actor, entry.address * sizeof(u64), entry.site, Act::join); break;
        case EntryKind::detach:
            use(actor, entry.address * sizeof(u64), entry.site, Act::detach);
            break;
        case EntryKind::handler_start:
            actor.handler_frame = std::max(actor.handler_frame, entry.address);
            world_.progress(actor);
            if (world_.story)
                world_.story->add(actor, "handler", entry.site, 0, static_cast<i64>(entry.size));
            break;
        case EntryKind::handler_end:
            if (entry.address >= actor.handler_frame) actor.handler_frame = 0;
            break;
        case EntryKind::fence: fence(actor, entry); break;
        default: access(actor, entry);
        }
    }
    if (frame_end) {
        lifetimes_.end_frames(actor, *frame_end, epoch_of_end);
        // A store to a frame that has ended must not land in a later one.
        const auto is_dead = [&](const Store& store) {
            return store.entry.is_own_stack && store.entry.address < frame_end->address;
        };
        if (std::ranges::any_of(threads_[actor.index].stores, is_dead)) publish_stores(actor);
    }
    if (ran_unseen_code) publish_stores(actor);  // it may have had a fence
}

void Memory::use(Actor& actor, u64 address, Site site, Act act) {
    if (world_.is_version_1()) return;
    const bool writes = act != Act::use, is_point = is_racy(site);
    constexpr u32 size = 4;  // of the smallest such object
    const MemoryAccess access{address_in(actor, address), size,   actor.index, site,
                              world_.step_index,          writes, !writes,     act};
    if (is_point) touch(access.address, size, writes);
    const size_t races_before = races_.size();
    check(actor, access, is_point, false);
    for (Race& race : std::span{races_}.subspan(races_before))
        race.is_doubtful = unseen_.may_order(race.first.step, actor, is_point);
}

void Memory::check(Actor& actor, const MemoryAccess& access, bool is_point, bool is_own_stack) {
    if (!is_own_stack) lifetimes_.check(actor, access, is_point);
    if (world_.thread_count == 1) return;  // what comes before the first thread races with nothing
    if (is_in_standard_stream(key_in(access.address))) return use_stream(access, is_point);
    if (world_.finds_races) seen_at_ = detector_.check(access, actor.knows.clock, races_);
    world_.record(access);
}

/// Code from a header tests cin's flags and sets cout's. That is no race, but its order may matter.
void Memory::use_stream(const MemoryAccess& access, bool is_point) {
    const bool is_input = is_in_stream(_ZSt3cin, key_in(access.address));
    if (world_.is_version_1() || !(is_input || (access.writes && world_.rules.lists_outcomes)))
        return;
    world_.touch(global_object(is_input ? Global::library : Global::output));
    if (!is_point) races_.push_back({access, access, true});  // a doubtful one is only made a step
}

void Memory::fence(Actor& actor, const Entry& entry) {
    ThreadState& own = threads_[actor.index];
    if (entry.acquires) world_.learn(actor.knows, own.for_acquire_fence);
    if (!entry.releases) return;
    world_.learn(own.at_release_fence, actor.knows);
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
    const bool changes = writes && (!entry.has_values || entry.before != entry.after);
    const bool is_buffered = entry.is_buffered && actor.is_visible();
    const bool orders = entry.is_atomic || is_library;
    // Storing what is already there is as good as a read, unless it publishes.
    const bool publishes =
        orders && writes && (changes || entry.releases || entry.kind == EntryKind::write);

    if (entry.is_point && !is_buffered) touch(address, entry.size, changes || publishes);
    if (entry.is_point && entry.is_divisible && !world_.divisible_site)
        world_.divisible_site = entry.site;
    if (orders && entry.kind != EntryKind::write) {
        const Knowledge& published = published_at(address);
        world_.learn(entry.acquires ? actor.knows : threads_[actor.index].for_acquire_fence,
                     published);
        if (!world_.is_version_1()) actor.knows.time = std::max(actor.knows.time, published.time);
    }

    if (entry.is_own_stack) note_stack_depth(actor, entry.address);
    const size_t races_before = races_.size();
    seen_at_ = 0;
    const MemoryAccess access{address,           static_cast<u32>(entry.size),
                              actor.index,       entry.site,
                              world_.step_index, writes,
                              entry.is_atomic};
    if (!is_library) check(actor, access, entry.is_point, entry.is_own_stack);
    if (!is_library && world_.lessons.has_signals)
        mind_handlers(actor, entry, access, races_before);
    for (size_t i = races_before; i < races_.size(); ++i)
        races_[i].is_doubtful |= unseen_.may_order(races_[i].first.step, actor, entry.is_point);

    // A sleep that follows a look at a plain flag comes after whatever set the flag.
    const bool is_racing = entry.is_point || races_.size() > races_before;
    if (is_racing && !orders && !writes && !world_.is_version_1())
        actor.knows.time = std::max(actor.knows.time, world_.clock.now());

    if (is_buffered || publishes) order(actor, entry, address);
    if (orders && entry.releases) actor.tick();

    if (changes && entry.is_point) actor.is_leaving = false;
    if (entry.kind == EntryKind::update) world_.attempt(actor, entry.site, !changes);
    if (world_.label && !is_library) note_for_traps(actor, entry, address, changes);
    if (world_.watches_loops) note_for_loops(actor, entry, address, changes);
    if (world_.growth && changes && entry.has_values) world_.growth->note(actor, entry);
    if (!world_.story || is_library ||
        (world_.thread_count == 1 && !(entry.is_point && world_.has_alarms)))
        return;
    world_.story->add_access(actor, entry, is_buffered);
    if (!entry.is_own_stack) places_.note_local(address);
}

/// Where a handler and the code that it interrupts use one variable, the signal must be able to
/// come between any two uses. A flag that a handler sets is no race: that is what sig_atomic_t is
/// for.
void Memory::mind_handlers(const Actor& actor, const Entry& entry, const MemoryAccess& access,
                           size_t races_before) {
    Lessons& lessons = world_.lessons;
    const bool is_handlers_own = entry.is_own_stack && entry.address < actor.handler_frame;
    const bool is_shared = abi::is_shared_key(key_in(access.address));
    const bool outlasts_jump = !entry.is_own_stack || entry.size <= sizeof(u64);  // if volatile
    bool conflicts =
        access.writes && ((lessons.has_jumps && outlasts_jump) || (lessons.has_kills && is_shared));
    for_each_word(access.address, std::min(entry.size, longest_exact_access), [&](u64 word, u8) {
        if (!actor.handler_frame)
            conflicts |= lessons.conflicts_with_handler(word, access.writes);
        else if (!is_handlers_own)
            lessons.note_handler_access(word, access.writes, entry.site);
    });
    const bool may_be_flag = entry.size <= sizeof(int) && !is_shared;
    for (Race& race : std::span{races_}.subspan(races_before))
        race.is_doubtful |=
            may_be_flag && (actor.handler_frame || lessons.is_in_handler(race.first.site));
    if (conflicts && !is_racy(entry.site)) races_.push_back({access, access, true});
}

void Memory::note_for_traps(const Actor& actor, const Entry& entry, u64 address, bool changes) {
    if (entry.is_only_printed || (changes && is_private(entry, address))) return;
    if (!changes && entry.kind == EntryKind::write) return;
    world_.does(actor, changes ? &Doings::change : &Doings::read);
    for (size_t i = 1; i < code_.unread.size(); i += 2)
        if (entry.address - code_.unread[i - 1] < code_.unread[i]) return;
    world_.does(actor, changes ? &Doings::alter : &Doings::look, world_.thread_count > 1);
}

bool Memory::is_private(const Entry& entry, u64 address) {
    if (!entry.is_own_stack || world_.thread_count == 1) return entry.is_own_stack;
    bool all = true;
    for_each_word(address, std::min(entry.size, longest_exact_access),
                  [&](u64 word, u8) { all &= world_.lessons.is_private(word); });
    return all;
}

/// A store passes on what its thread knows, at once or when it leaves the buffer.
void Memory::order(Actor& actor, const Entry& entry, u64 address) {
    ThreadState& own = threads_[actor.index];
    const bool is_buffered = entry.is_buffered && actor.is_visible();
    if (is_buffered) {
        own.stores.push_back({entry, world_.step_index});
        own.stores.back().publishes.name = name_of(Holder::store, actor.index, own.stores.size());
        world_.progress(actor);
        if (!entry.is_atomic) return world_.forget(own.stores.back().publishes);
    }
    Knowledge& published = is_buffered ? own.stores.back().publishes : published_at(address);
    if (entry.kind == EntryKind::write) world_.forget(published);
    world_.learn(published, entry.releases ? actor.knows : own.at_release_fence);
    if (!world_.is_version_1()) published.time = std::max(published.time, actor.knows.time);
}

void Memory::note_for_loops(Actor& actor, const Entry& entry, u64 address, bool changes) {
    if (entry.is_only_printed) return;
    if (entry.is_own_stack && !entry.is_point && !world_.setup->hang)
        return;  // the stack's hash has it
    world_.has_changed |= changes;
    if (!entry.has_values) {
        // We could not tell later whether a long stretch that it read is still the same.
        if (entry.kind == EntryKind::read) return actor.loop.forget();
        return world_.progress(actor);
    }
    Deed deed{Deed::read,
              static_cast<u8>(entry.size),
              world_.step_index,
              seen_at_,
              address,
              entry.before,
              false,
              entry.is_point};
    actor.loop.note(deed);  // what a write changes depends on what was there, so that is a read too
    if (entry.kind == EntryKind::update && !changes)
        return actor.loop.note({.kind = Deed::failure, .step = world_.step_index});
    if (entry.kind == EntryKind::read) return;
    deed.kind = Deed::write;
    deed.changes = changes;
    actor.loop.note(deed);
    actor.loop.add_change(address, entry.before, entry.after);
}

bool Memory::holds_up(const Actor& thread, const Point& point) const {
    if (!point.drains || !world_.rules.tso) return false;
    const Request& range = point.request;
    if (point.kind == PointKind::call && range.call == Call::value && !world_.is_version_1())
        return false;  // a plain load
    return std::ranges::any_of(threads_[thread.index].stores, [&](const Store& store) {
        return point.kind != PointKind::fence || !range.b ||
               store.entry.address - range.a < range.b;
    });
}

u64 Memory::hash() const {
    u64 hash = 0;
    for (u32 actor = 0; world_.rules.tso && actor < threads_.size(); ++actor)
        for (const Store& store : threads_[actor].stores)
            hash = mix(mix(mix(hash, actor + store.entry.size * 256), store.entry.address),
                       store.entry.after + 1);
    for (u32 i = 0; world_.lessons.does_time_matter() && i < published_.size(); ++i)
        hash += published_[i].time ? mix(published_[i].name, published_[i].time) : 0;
    return hash;
}

void Memory::show_stores(const Actor& thread) {
    for (Store& store : threads_[thread.index].stores)
        exchange(store.entry, store.entry.after, store.entry.before);
}

void Memory::hide_stores(const Actor& thread) {
    std::vector<Store>& stores = threads_[thread.index].stores;
    if (!stores.empty() && !thread.visit()) stores.clear();  // its process has ended
    for (auto store = stores.rbegin(); store != stores.rend(); ++store)
        exchange(store->entry, store->entry.before, store->entry.after);
}

void Memory::publish(const Actor& thread, const Store& store) {
    const u64 address = address_in(thread, store.entry.address);
    touch(address, store.entry.size, true);
    if (store.entry.is_atomic) world_.replace(published_at(address), store.publishes);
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
    if (thread.visit() && !(thread.state == ActorState::gone && world_.has_forked))
        exchange(store.entry, store.entry.after, store.entry.before);
    publish(thread, store);
    world_.step.enablers.push_back(store.step);
    world_.has_changed = true;
    world_.does(buffer, &Doings::run);
    stores.erase(stores.begin());
    for (u32 i = 0; i < stores.size(); ++i)
        world_.rename(stores[i].publishes, name_of(Holder::store, thread.index, i + 1));
}
