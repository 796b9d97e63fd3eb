// When blocks and frames begin and end. Either counts as a write to all of their bytes, so it races
// with any access that nothing orders, even if the address has been given out again. An access to
// what is plainly dead is a misuse, whatever orders it.
#pragma once

#include "check/model/stacks.h"
#include "check/model/world.h"

class Lifetimes {
public:
    Lifetimes(World& world, const Stacks& stacks, RaceDetector& detector, std::vector<Race>& races)
        : world_{world}, stacks_{stacks}, detector_{detector}, races_{races} {}
    void clear();

    void allocate(const Actor& actor, const Entry& entry);
    void free(const Actor& actor, const Entry& entry);

    void add_stack(const Actor& owner, const Actor* creator);
    /// `epoch` is the owner's own time when it may first have done so.
    void end_frames(const Actor& owner, const Entry& entry, u32 epoch);
    void end_stack(const Actor& owner);
    /// For partial-order reduction: the order of this step and others' accesses there matters.
    void touch_stack(const Actor& owner);

    /// Not for an access to the actor's own stack.
    void check(const Actor& actor, const MemoryAccess& access, bool is_point);

private:
    /// A beginning or an end.
    struct Mark {
        u32 actor = none;
        u32 epoch = 0, site = 0, step = 0;
        Act act = Act::plain;
        u64 frame_top = 0;
    };
    struct Span {
        u64 start, end;
        bool is_freed;
        u32 owner;  // of a stack, else `none`
        Mark made, ended;
    };
    struct Stack {
        struct End {
            u64 top;
            Mark mark;
        };
        std::vector<End> ends;     // the later the lower: a higher one makes the others needless
        std::vector<u64> visited;  // the words that other threads have touched
        u64 lowest_visited;

        void reset();
    };

    Span* span_at(u64 address);
    void insert(const Span& span);
    Mark mark(const Actor& actor, Site site, Act act) const;
    MemoryAccess access_of(const Mark& mark, u64 start, u64 end) const;
    void end_below(const Actor& owner, u64 top, const Mark& mark);
    void check_stack(const Actor& actor, const MemoryAccess& access, const Span& span);
    bool report_if_unknown(const Mark& mark, const Actor& actor, const MemoryAccess& access);
    void report_dead(const Mark& mark, const MemoryAccess& access);

    World& world_;
    const Stacks& stacks_;
    RaceDetector& detector_;
    std::vector<Race>& races_;
    std::vector<Span> spans_;  // in order, with no overlap
    size_t last_found_ = 0;
    Index is_visited_;
    Recycled<Stack> histories_;  // by actor
};
