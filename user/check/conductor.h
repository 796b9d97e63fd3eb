// The search as a whole: whose turn it is, when to stop, and what to tell the host.
#pragma once

#include "check/random_search.h"
#include "check/search/exhaustive.h"

class Conductor {
public:
    Conductor(const Settings& settings, Execution& execution);
    void search();

private:
    enum Searcher { by_order, by_states, at_random, searchers };

    u32 share_of(Searcher searcher);
    void take_turn(Searcher searcher);
    void reduce_order();
    bool is_proved();
    bool must_stop();
    void cross_check();
    void report_progress();
    void report();

    const Settings& settings_;
    Execution& execution_;
    const u64 start_ = real_time();
    Budget budget_;
    u64 next_progress_ = 0;
    Findings findings_;
    StateSearch states_;
    RandomSearch random_;
    u64 work_[searchers] = {};
    bool has_bug_ = false;  // a random schedule has failed after a proof

    // Partial-order reduction.
    Exhaustive exhaustive_;
    enum class Order { at_work, done, hopeless } order_ = Order::at_work;
    u64 order_begun_with_ = 0;
    u64 order_schedules_ = 0;
};

/// Runs the token's schedule, with the program's output and the kernel's reports on. Returns the
/// program's exit status.
int replay(const Settings& settings, Execution& execution);
