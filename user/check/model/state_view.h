// A run, as the graph of states sees it: what makes a state, and which steps need no choice.
#pragma once

#include "check/model/execution.h"
#include "check/search/explorer.h"

class StateView final : public Observer {
public:
    /// Without `reduces` no step is a mover, and no thread is held back.
    StateView(Execution& execution, const CodeFacts& code, bool reduces);

    u64 hash_state() override;
    u64 hash_actor(u32 index) override;
    u32 outline() override { return execution_.outline(); }
    StateFacts facts() override;
    void classify(u32 index, Candidate& candidate) override;
    void record(Label* label) override { world_.label = label; }

private:
    u64 ask_kernel();

    // movers.cpp
    bool is_mover(const Actor& actor);
    bool is_moving_call(const Actor& actor);
    bool must_wait(const Actor& actor);
    u32 awaited_by(const Actor& actor);

    Execution& execution_;
    World& world_;
    Objects& objects_;
    const CodeFacts& code_;
    const bool reduces_;
    u32 unread_count_ = 0;
};
