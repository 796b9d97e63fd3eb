// The program's memory accesses: races, the order that atomics give, and x86's store buffers.
//
// Most accesses are not scheduling points. If none of them races, then synchronization orders every
// two that conflict, and the search over synchronization covers them. When two do race, their sites
// become scheduling points and the search starts again.
#pragma once

#include "check/model/lifetimes.h"
#include "check/model/places.h"
#include "check/model/unseen.h"
#include "check/search/races.h"

class Memory {
public:
    Memory(World& world, Unseen& unseen, const Stacks& stacks, const CodeFacts& code)
        : world_{world},
          unseen_{unseen},
          code_{code},
          lifetimes_{world, stacks, detector_, races_} {}
    void clear();

    void add_thread(Actor& actor, const Actor* creator);
    void end_thread(Actor& actor) { lifetimes_.end_stack(actor); }
    /// A call uses a synchronization object, or begins or ends its life.
    void use(Actor& actor, u64 address, Site site, Act act);
    /// So that reports can name what lies in it. The call is an mmap or a shmat.
    void add_shared(const Actor& mapper);
    /// Goes through what the thread logged in the step that it has just taken.
    void digest(Actor& actor);
    void note_stack_depth(const Actor& actor, u64 rsp);

    // Under TSO, memory holds what every thread can see. While a thread runs, the stores in its
    // buffer are laid over that.
    bool has_stores(const Actor& thread) {
        return world_.rules.tso && !threads_[thread.index].stores.empty();
    }
    /// Whether the point can't be passed until some of the thread's stores are seen.
    bool holds_up(const Actor& thread, const Point& point) const;
    u64 oldest_store(const Actor& buffer) {
        return threads_[buffer.index - 1].stores.front().entry.address;
    }
    void show_stores(const Actor& thread);
    void hide_stores(const Actor& thread);
    void flush_oldest(Actor& buffer);

    /// Those of the last step.
    std::vector<Race>& races() { return races_; }
    u64 hash() const;
    RaceDetector& detector() { return detector_; }
    Places& places() { return places_; }

private:
    struct Store {
        Entry entry;  // `before` is what the others see, and `after` what the thread does
        u32 step;
        Knowledge publishes;
    };
    struct ThreadState {
        Knowledge at_release_fence;   // what its relaxed stores publish
        Knowledge for_acquire_fence;  // what its relaxed loads have read
        std::vector<Store> stores;

        void reset() {
            at_release_fence.reset();
            for_acquire_fence.reset();
            stores.clear();
        }
    };

    void publish(const Actor& thread, const Store& store);
    void publish_stores(const Actor& thread);
    void access(Actor& actor, const Entry& entry);
    void check(Actor& actor, const MemoryAccess& access, bool is_point, bool is_own_stack);
    void use_stream(const MemoryAccess& access, bool is_point);
    void note_for_traps(const Actor& actor, const Entry& entry, u64 address, bool changes);
    bool is_private(const Entry& entry, u64 address);
    void order(Actor& actor, const Entry& entry, u64 address);
    void mind_handlers(const Actor& actor, const Entry& entry, const MemoryAccess& access,
                       size_t races_before);
    void fence(Actor& actor, const Entry& entry);
    void touch(u64 address, u64 size, bool writes);
    void note_for_loops(Actor& actor, const Entry& entry, u64 address, bool changes);
    Knowledge& published_at(u64 address);

    World& world_;
    Unseen& unseen_;
    const CodeFacts& code_;
    RaceDetector detector_;
    Places places_{world_, detector_};
    std::vector<Race> races_;
    Lifetimes lifetimes_;
    u32 seen_at_ = 0;                // when another thread last touched what was checked last
    Recycled<ThreadState> threads_;  // by actor
    Index atomics_, shared_;
    Recycled<Knowledge> published_;
};
