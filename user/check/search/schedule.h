// Writing a schedule down, following it again, and making it shorter.
#pragma once

#include "check/search/strategy.h"

/// The same choice, some times in a row.
struct Stretch {
    Choice choice;
    u32 length;
};
using Schedule = std::vector<Stretch>;

inline void extend(Schedule& schedule, Choice choice, u32 length = 1) {
    if (!schedule.empty() && schedule.back().choice == choice)
        schedule.back().length += length;
    else if (length > 0)
        schedule.push_back({choice, length});
}

Schedule first_steps(const Schedule& schedule, u32 count);

/// A token lists only where its schedule differs from the usual one, which makes it short.
struct Deviation {
    u32 usual_steps_before;
    Choice choice;
};

/// Follows a schedule as far as it can, leaving out what is not enabled, and then the usual one.
class Follower final : public Strategy {
public:
    explicit Follower(const Schedule& plan) : plan_{plan} {}
    Choice pick(const Frontier& frontier) override;

    /// What really ran.
    const std::vector<Deviation>& deviations() const { return deviations_; }

private:
    const Schedule& plan_;
    size_t stretch_ = 0;
    u32 done_in_stretch_ = 0;
    u32 usual_steps_ = 0;
    std::vector<Deviation> deviations_;
};

/// Follows a token exactly, or stops.
class Replayer final : public Strategy {
public:
    explicit Replayer(const std::vector<Deviation>& deviations) : deviations_{deviations} {}
    Choice pick(const Frontier& frontier) override;
    bool followed_all() const { return next_ == deviations_.size(); }

private:
    const std::vector<Deviation>& deviations_;
    size_t next_ = 0;
    u32 usual_steps_ = 0;
};

struct Failure {
    Schedule schedule;
    u32 preemptions = 0;
    u32 steps = 0;
};

struct Trial : Deadliner {
    /// Follows the plan. If the program fails in the same way, fills in what really ran.
    virtual bool fails_again(const Schedule& plan, Failure& failure) = 0;

protected:
    ~Trial() = default;
};

/// Looks for a schedule that fails too, with fewer preemptions, then switches, then steps.
void shrink(Failure& failure, Trial& trial);
