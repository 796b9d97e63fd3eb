#include "check/tokens.h"

#include <string.h>

#include "check/model/story.h"

namespace {

/// Shrinking gets time for this many runs, within limits.
constexpr u64 shrinking_runs = 100;
constexpr u64 least_shrinking_time = 3000 * millisecond, most_shrinking_time = 10'000 * millisecond;

class Retrial final : public Trial {
public:
    /// With `ends_in_standstill`, that counts as the failure.
    Retrial(Execution& execution, Findings& findings, Kept& kept, bool ends_in_standstill)
        : execution_{execution},
          findings_{findings},
          kept_{kept},
          ends_in_standstill_{ends_in_standstill} {}

    bool has_time() override { return real_time() < deadline_; }

    bool fails_again(const Schedule& plan, Failure& failure) override {
        Follower follower{plan};
        const RunResult& result =
            execution_.run(follower, kept_.setup,
                           {.depth = 2 * kept_.trace.steps + 1000,
                            .spinning = ends_in_standstill_ ? Spinning::stopped : Spinning::noted,
                            .ends_at_standstill = true});
        failure = result.trace;
        if (ends_in_standstill_) return result.ending == Ending::standstill;
        return result.ending == Ending::failed && strcmp(result.verdict, kept_.verdict) == 0 &&
               findings_.trusts(result.tangle);
    }

    /// Returns false if the schedule does not fail as it did.
    bool shrink() {
        const u64 start = real_time();
        Failure best;
        if (!fails_again(kept_.trace.schedule, best)) return false;
        deadline_ = start + std::clamp(shrinking_runs * (real_time() - start), least_shrinking_time,
                                       most_shrinking_time);
        // A token is shorter without these, if the failure doesn't need them.
        const Setup found_with = kept_.setup;
        kept_.setup.start_second = 0;
        kept_.setup.max_expiries = Setup{}.max_expiries;
        if (Failure plainer; !fails_again(best.schedule, plainer))
            kept_.setup = found_with;
        else
            best = plainer;
        ::shrink(best, *this);
        kept_.trace = best;
        return true;
    }

private:
    Execution& execution_;
    Findings& findings_;
    Kept& kept_;
    const bool ends_in_standstill_;
    u64 deadline_ = 0;
};

/// Keeps the hang that the graph shows after this schedule, if it is of the same kind and sooner.
bool find_hang_after(const Schedule& prefix, Findings& findings, StateSearch& prober,
                     Budget& budget) {
    const Kept found = std::exchange(findings.failure, {});
    Setup setup = found.setup;
    setup.hang = Hang::not_found;
    prober.probe(prefix, setup, budget);
    const bool is_better = findings.failure.setup.hang == found.setup.hang &&
                           findings.failure.trace.steps <= found.trace.steps;
    if (!is_better) findings.failure = found;
    findings.failure.schedule_number = found.schedule_number;
    return is_better;
}

/// No one run can show a hang. So this shrinks the way to where all seem to spin, or else tries
/// the beginnings of that way.
void shrink_hang(Execution& execution, Findings& findings, StateSearch& prober) {
    Kept way = findings.failure;
    const bool circles = std::exchange(way.setup.hang, Hang::not_found) == Hang::circles;
    const u32 length = way.setup.hang_from;
    way.trace.schedule = first_steps(way.trace.schedule, length);
    const bool is_shrunk = !circles && Retrial{execution, findings, way, true}.shrink();
    Budget budget{least_shrinking_time};
    if (is_shrunk && find_hang_after(way.trace.schedule, findings, prober, budget)) return;
    for (u32 steps = 8; steps < length / 2; steps *= 4)
        if (find_hang_after(first_steps(way.trace.schedule, steps), findings, prober, budget))
            return;
}

void send_token(Execution& execution, const char* word, const Kept& kept,
                const std::vector<char>* output = nullptr) {
    Follower follower{kept.trace.schedule};
    const Setup& setup = kept.setup;
    const RunResult& result = execution.run(
        follower, setup, {.depth = kept.trace.steps + 1000, .ends_at_exit = output != nullptr});
    Message message{word};
    message.add(" verdict=%s number=%lu steps=%u preemptions=%u expiries=%u second=%u tick=%u",
                result.verdict, kept.schedule_number, result.trace.steps, result.trace.preemptions,
                setup.max_expiries, setup.start_second, setup.tick);
    message.add(" brief=%d cancels=%d race=%d exit=%d takers=%d hang=%d hang_from=%u sites=",
                setup.is_brief_quarantine, setup.has_cancels, setup.stops_at_race,
                setup.stops_at_exit, setup.takers_hold, setup.hang, setup.hang_from);
    for (const u32 site : setup.racy_sites)
        message.add("%u,", site - static_cast<u32>(key_of(baton_compiled_start)));
    message.add(" deviations=");
    for (const Deviation& deviation : follower.deviations())
        message.add("%u,%u,%u,", deviation.usual_steps_before, deviation.choice.actor,
                    deviation.choice.variant);
    if (!output) return;
    message.add(" output=");
    for (const char letter : *output) message.add("%02x", static_cast<u8>(letter));
}

}  // namespace

void send_tokens(Execution& execution, Findings& findings, StateSearch& prober) {
    for (const Outcome& outcome : findings.outcomes)
        send_token(execution, "outcome", outcome.kept, &outcome.output);
    Kept* kept = findings.verdict();
    if (!kept) return;
    if (kept->setup.hang) {
        shrink_hang(execution, findings, prober);
    } else if (!Retrial{execution, findings, *kept, false}.shrink()) {
        Message{"trouble"}.add(" cause=not-repeatable verdict=%s", kept->verdict);
        return;
    }
    send_token(execution, "failure", *kept);
}
