// What lets the host name an address that is not a global's: the line that allocated its block, or
// the function whose frame it is in.
#pragma once

#include "check/model/world.h"
#include "check/search/races.h"

class Message;

class Places {
public:
    Places(World& world, const RaceDetector& detector) : world_{world}, detector_{detector} {}
    void clear();

    /// If the address is on a stack, finds its frame now, while that is still there.
    void note_local(u64 tagged_address);
    /// As it was at the end of that step.
    void describe(Message& message, u64 tagged_address, u32 step = none);
    /// As it was before one of the two ended it.
    void describe(Message& message, const Race& race);

private:
    struct Local {
        Site site;   // in the function
        i64 offset;  // from its frame pointer
    };
    static Local find_frame(const Actor& owner, u64 address);

    World& world_;
    const RaceDetector& detector_;
    Index index_of_;
    std::vector<Local> locals_;
};
