#include "check/search/schedule.h"

#include <tuple>

Schedule first_steps(const Schedule& schedule, u32 count) {
    Schedule start;
    for (const Stretch& stretch : schedule) {
        const u32 length = std::min(stretch.length, count);
        extend(start, stretch.choice, length);
        count -= length;
    }
    return start;
}

Choice Follower::pick(const Frontier& frontier) {
    while (stretch_ < plan_.size() && (done_in_stretch_ == plan_[stretch_].length ||
                                       !frontier.allows({plan_[stretch_].choice.actor, 0}))) {
        ++stretch_;
        done_in_stretch_ = 0;
    }
    const Choice usual{frontier.usual(), 0};
    Choice choice =
        stretch_ < plan_.size() ? plan_[stretch_].choice : Choice{frontier.usual_and_useful(), 0};
    ++done_in_stretch_;
    if (choice.variant >= frontier.actors[choice.actor].variants) choice.variant = 0;
    if (choice != usual) deviations_.push_back({usual_steps_, choice});
    usual_steps_ = choice == usual ? usual_steps_ + 1 : 0;
    return choice;
}

Choice Replayer::pick(const Frontier& frontier) {
    if (followed_all() || usual_steps_++ < deviations_[next_].usual_steps_before)
        return {frontier.usual(), 0};
    const Choice choice = deviations_[next_].choice;
    if (!frontier.allows(choice)) return {};
    ++next_;
    usual_steps_ = 0;
    return choice;
}

namespace {

class Shrinker {
public:
    Shrinker(Failure& best, Trial& trial) : best_{best}, trial_{trial} {}

    void run() {
        for (bool improved = true; improved && trial_.has_time();) {
            improved = cut_the_end();
            improved |= leave_out_actors();
            improved |= gather_stretches();
            improved |= shorten_stretches();
        }
    }

private:
    static auto cost(const Failure& failure) {
        return std::tuple{failure.preemptions, failure.steps + 2 * failure.schedule.size()};
    }
    size_t size() const { return best_.schedule.size(); }

    template <typename Edit>
    bool attempt(Edit edit) {
        if (!trial_.has_time()) return false;
        plan_ = best_.schedule;
        edit(plan_);
        if (!trial_.fails_again(plan_, result_) || cost(result_) >= cost(best_)) return false;
        std::swap(best_, result_);
        return true;
    }

    bool cut_the_end() {
        for (size_t keep = 0; keep < size(); keep += 1 + keep / 4)
            if (attempt([&](Schedule& plan) { plan.resize(keep); })) return true;
        return false;
    }

    /// Bystanders, many at a time and then fewer. They run only if they must, at the end.
    bool leave_out_actors() {
        u32 actors = 0;
        for (const Stretch& stretch : best_.schedule)
            actors = std::max(actors, stretch.choice.actor + 1);
        bool improved = false;
        for (u32 count = (actors + 1) / 2; count > 0; count /= 2) {
            for (u32 first = 1; first < actors; first += count) {
                const auto is_out = [&](const Stretch& stretch) {
                    return stretch.choice.actor - first < count;
                };
                if (std::none_of(best_.schedule.begin(), best_.schedule.end(), is_out)) continue;
                improved |= attempt([&](Schedule& plan) { std::erase_if(plan, is_out); });
            }
        }
        return improved;
    }

    /// Brings an actor's next stretch up to this one, or this one down to it.
    bool gather_stretches() {
        bool improved = false;
        for (size_t at = 0; at < size() && trial_.has_time();) {
            size_t next = at + 1;
            while (next < size() &&
                   best_.schedule[next].choice.actor != best_.schedule[at].choice.actor)
                ++next;
            const auto up = [&](Schedule& plan) {
                std::rotate(&plan[at + 1], &plan[next], &plan[next] + 1);
            };
            const auto down = [&](Schedule& plan) {
                std::rotate(&plan[at], &plan[at + 1], &plan[next]);
            };
            const bool moved = next < size() && next > at + 1 && (attempt(up) || attempt(down));
            improved |= moved;
            if (!moved) ++at;
        }
        return improved;
    }

    /// Lets an actor run until it blocks, or drops its stretch, or halves it.
    bool shorten_stretches() {
        bool improved = false;
        for (size_t at = 0; at < size() && trial_.has_time();) {
            const u32 length = best_.schedule[at].length;
            const auto set_length = [&](u32 wanted) {
                return attempt([&](Schedule& plan) { plan[at].length = wanted; });
            };
            // A loop's turn is a few steps, and must go whole.
            bool changed = set_length(best_.steps) || set_length(0);
            for (u32 cut = length / 24 * 12; !changed && cut > 0;
                 cut = cut > 12 ? cut / 24 * 12 : 0)
                changed = set_length(length - cut);
            for (u32 cut = 1; !changed && cut < length && cut <= 6; ++cut)
                changed = set_length(length - cut);
            improved |= changed;
            if (!changed) ++at;
        }
        return improved;
    }

    Failure& best_;
    Trial& trial_;
    Schedule plan_;
    Failure result_;
};

}  // namespace

void shrink(Failure& failure, Trial& trial) {
    Shrinker{failure, trial}.run();
}
