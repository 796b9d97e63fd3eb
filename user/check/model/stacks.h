// The threads' stacks, as they stand between two steps.
#pragma once

#include "check/model/actor.h"
#include "check/settings.h"

/// The two words that a frame pointer points to.
struct Frame {
    u64 outer;
    u64 return_address;
};

/// Null unless the word looks like a frame pointer into the owner's stack, higher than `above`.
const Frame* as_frame(u64 word, u64 above, const Actor& owner);

class Stacks {
public:
    explicit Stacks(const CodeFacts& code);

    /// False in a process that we can't visit, and on memory that the program supplied. The kernel
    /// hashes those.
    static bool is_plain(const Actor& owner) {
        const u64 bottom = owner.identity.stack_bottom;
        return bottom && owner.rsp < owner.identity.stack_top && owner.rsp >= bottom &&
               owner.is_visible();
    }
    /// The same, and its process is now the one that is visited.
    static bool is_readable(const Actor& owner) { return is_plain(owner) && owner.visit(); }
    /// Where the program's own frames begin, above those of the hooks; 0 if that can't be told.
    static u64 floor_of(const Actor& owner);

    /// Calls `visit(start, end)` for each stretch from `from` up that can matter.
    template <typename Visit>
    void for_each_live_part(const Actor& owner, u64 from, Visit visit) const {
        for (const Frame* frame = as_frame(owner.rbp, owner.rsp - 1, owner); frame;) {
            const Frame* outer = as_frame(frame->outer, key_of(frame), owner);
            if (!outer) break;
            for (const CodeFacts::Dead& dead : dead_at(frame->return_address)) {
                const u64 start = key_of(outer) - dead.distance;
                if (start < from || start < key_of(frame + 1)) continue;
                visit(from, start);
                from = start + dead.size;
            }
            frame = outer;
        }
        visit(from, owner.identity.stack_top);
    }

    /// Whether no variable that another thread could point to is there now.
    bool is_no_variable(const Actor& owner, u64 address) const;
    u64 hash(const Actor& owner, u64 from, bool leaves_out_dead = true) const;

private:
    bool is_hidden(const Frame& inner, u64 address) const;
    std::span<const CodeFacts::Dead> dead_at(u64 site) const;

    std::vector<CodeFacts::Dead> dead_;  // by site, and then by address
    mutable Index first_dead_;
    std::vector<CodeFacts::Hidden> hidden_;
};
