// Finds the variable that takes the most values in one run and never turns back, which is what
// most often keeps a search from coming to an end.
#pragma once

#include "check/model/places.h"
#include "check/model/stacks.h"

class Growth {
public:
    Growth(const Stacks& stacks, Places& places, const CodeFacts& code)
        : stacks_{stacks}, places_{places}, code_{code} {}

    /// A write that changed something.
    void note(const Actor& actor, const Entry& entry);
    /// The actor has parked. No hook sees the locals whose address is never taken.
    void note_locals(const Actor& actor);
    /// Before the next run.
    void send();

private:
    struct Variable {
        u64 address;
        i64 value;
        u32 size;
        u32 rises, falls;
        u32 site;

        u32 values() const { return rises && falls ? 0 : 1 + rises + falls; }
    };
    void note_value(u64 key, const Variable& now);

    const Stacks& stacks_;
    Places& places_;
    const CodeFacts& code_;
    Index index_;
    std::vector<Variable> variables_;
};
