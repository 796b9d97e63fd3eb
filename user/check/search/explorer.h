// Builds the graph of states. A run cannot go back, so it takes edges that are untried for as long
// as it finds them, and crosses the known part of the graph to reach the next.
//
// An edge is one chosen step and then every step that needs no choice: one that is a mover, and
// the only one that can be taken. Every other step of a state gets its edge, so no thread is ever
// put off for good.
#pragma once

#include "check/search/paths.h"
#include "check/search/schedule.h"

/// What the explorer asks of the program that it runs.
struct Observer {
    /// Of all that can affect what happens next.
    virtual u64 hash_state() = 0;
    virtual u64 hash_actor(u32 actor) = 0;
    virtual u32 outline() = 0;
    virtual StateFacts facts() = 0;
    /// Fills in is_mover and must_wait, which the other strategies have no use for.
    virtual void classify(u32 actor, Candidate& candidate) = 0;
    /// What happens from now on goes into the label, if there is one.
    virtual void record(Label* label) = 0;

protected:
    ~Observer() = default;
};

class Explorer final : public Strategy {
public:
    explicit Explorer(Observer& observer) : observer_{observer} {}

    /// With an empty graph. Its first state is the one that follows the prefix.
    void start_over(const Schedule& prefix = {});
    /// Call it before each run. Returns false if no edge is untried.
    bool next_run();
    /// The same, for a run that takes these edges first, and then stops or explores.
    void next_run(const Route& route, bool explores);
    /// From now on an edge that would preempt is left for a later run.
    void avoid_preemptions(bool avoids) { avoids_preemptions_ = avoids; }
    /// After each run: `ended`, `too_deep`, or `untried` if it was broken off.
    void end_run(u32 target);
    /// Makes a dormant edge an untried one.
    void wake(u32 edge);

    Choice pick(const Frontier& frontier) override;
    u32 foresee() override;
    void took_foreseen() override { ++merged_, ++steps_; }

    Graph& graph() { return graph_; }
    /// A state that was reached again was not the same, or had too many actors.
    bool has_gone_astray() const { return has_gone_astray_; }
    bool is_crowded() const { return is_crowded_; }
    u64 edges_tried() const { return edges_tried_; }
    u32 steps_of(const Route& route) const;

private:
    void survey(const Frontier& frontier);
    u32 next_merged(const Frontier& frontier);
    bool is_repeated(u64 place);
    void arrive(const Frontier& frontier);
    u8 who_goes_on(const Frontier& frontier) const;
    u32 choose_edge();
    bool find_untried(u32 from);
    Choice begin_edge(const Frontier& frontier, u32 edge);
    Choice checked(const Frontier& frontier, Choice choice);

    Observer& observer_;
    Graph graph_;
    Paths paths_{graph_};
    Dice dice_{1};
    Schedule prefix_;
    std::vector<bool> is_exhausted_;  // for each state: it leads to no untried edge
    u64 edges_tried_ = 0;
    bool has_gone_astray_ = false, is_crowded_ = false, has_no_state_ = false;
    bool avoids_preemptions_ = false;

    // Of this run.
    size_t stretch_ = 0;  // of the prefix
    u32 done_in_stretch_ = 0;
    Route route_;  // the edges to take next
    size_t routed_ = 0;
    bool explores_ = true;
    u32 steps_ = 0, last_step_ = none;
    u32 state_ = none, edge_ = none;
    u32 merged_ = 0;  // how many of a known edge's steps are done

    // Of an edge that is being tried.
    bool is_trying_ = false;
    Label label_;
    std::vector<u64> places_;
    Actors have_run_ = 0;
    u32 leader_ =
        none;  // the actor of its last step that was no mover, unless it has yielded since

    // Of the frontier.
    std::vector<Candidate> candidates_;
    std::vector<Choice> choices_;
};
