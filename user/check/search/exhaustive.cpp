#include "check/search/exhaustive.h"

namespace {

/// After this many steps in a row another actor gets a turn, in case this one is waiting for it.
constexpr u32 longest_streak = 300;

u64 signature_of(const Step& step) {
    u64 hash = 0;
    for (const Access& access : step.accesses)
        hash = mix(hash, access.object + (u64{access.parts} << 1 | access.writes));
    return hash;
}

}  // namespace

void Exhaustive::Node::reset() {
    choice = {};
    tried.clear();
    to_try.clear();
    asleep.clear();
}

bool Exhaustive::Node::has_seen_to(u32 actor) const {
    for (u32 i = 0; i < tried.size(); ++i)
        if (tried[i].actor == actor) return true;
    for (const Sleeper& sleeper : asleep)
        if (sleeper.actor == actor) return true;
    return std::find(to_try.begin(), to_try.end(), actor) != to_try.end();
}

void Exhaustive::start_over() {
    has_run_ = has_diverged_ = false;
}

void Exhaustive::begin_actor(Node& node, u32 actor) {
    node.choice = {actor, 0};
    Tried& tried = node.tried.add();
    tried.actor = actor;
    tried.disables_others = false;
}

bool Exhaustive::next_run() {
    has_diverged_ |= has_run_ && depth_ <= replayed_ && replayed_ > 0;
    path_.shrink_to(has_run_ ? depth_ : 0);
    if (!has_run_) path_.add();
    for (; has_run_ && path_.size() > 0; path_.shrink_to(path_.size() - 1)) {
        Node& node = path_.back();
        if (++node.choice.variant < node.variants) break;
        if (node.to_try.empty()) continue;
        begin_actor(node, node.to_try.back());
        node.to_try.pop_back();
        break;
    }
    has_run_ = true;
    replayed_ = path_.size() - 1;
    depth_ = streak_ = 0;
    log_.clear();
    latest_access_.clear();
    latest_step_.clear();
    latest_disabler_ = none;
    floor_.reset();
    return path_.size() > 0 && !has_diverged_;
}

Choice Exhaustive::pick(const Frontier& frontier) {
    frontier_ = &frontier;
    latest_step_.resize(frontier.actors.size(), none);
    Node& node = path_[depth_];
    if (node.choice.actor == none && pick_afresh(frontier).actor == none) return {};
    has_diverged_ |= !frontier.is_enabled(node.choice.actor);
    if (has_diverged_) return {};
    node.variants = frontier.actors[node.choice.actor].variants;
    streak_ = node.choice.actor == frontier.last ? streak_ + 1 : 0;
    return node.choice;
}

Choice Exhaustive::pick_afresh(const Frontier& frontier) {
    Node& node = path_[depth_];
    const auto is_awake = [&](u32 actor) { return !node.has_seen_to(actor); };
    const u32 actor =
        streak_ < longest_streak ? frontier.usual(is_awake) : frontier.next_in_turn(is_awake);
    if (actor != none) begin_actor(node, actor);
    return node.choice;
}

void Exhaustive::took(const Step& step) {
    if (depth_ < replayed_) {
        has_diverged_ |= path_[depth_].signature != signature_of(step);
    } else {
        analyse(step);
        inherit_sleepers(path_.add(), step);
    }
    for (const Access& access : step.accesses) {
        u32& latest = latest_access_[access.object];
        log_.push_back({access, depth_, latest});
        latest = log_.size() - 1;
    }
    if (step.disables_others) latest_disabler_ = depth_;
    latest_step_[path_[depth_].choice.actor] = depth_;
    ++depth_;
}

void Exhaustive::time_passed() {
    for (u32 actor = 0; actor < latest_step_.size(); ++actor)
        if (latest_step_[actor] != none) floor_.set(actor, latest_step_[actor] + 1);
}

/// The latest steps that it conflicts with. Earlier ones happen before those.
void Exhaustive::collect_conflicts(const Step& step) {
    conflicts_.clear();
    for (const Access& access : step.accesses) {
        u8 parts = access.parts;
        for (u32 at = latest_access_[access.object]; at != none && parts; at = log_[at].previous) {
            const Access& other = log_[at].access;
            if (!(other.parts & parts) || !(other.writes || access.writes)) continue;
            conflicts_.push_back(log_[at].step);
            if (other.writes) parts &= ~other.parts;
        }
    }
    if (latest_disabler_ != none) conflicts_.push_back(latest_disabler_);
    for (const u32 latest : latest_step_)
        if (step.disables_others && latest != none) conflicts_.push_back(latest);
    if (conflicts_.size() > 1) std::sort(conflicts_.rbegin(), conflicts_.rend());
}

void Exhaustive::analyse(const Step& step) {
    Node& node = path_[depth_];
    const u32 actor = node.choice.actor;
    node.signature = signature_of(step);
    Tried& tried = node.tried.back();
    for (const Access& access : step.accesses) tried.accesses.push_back(access);
    tried.disables_others |= step.disables_others;

    // The actors that it disables will never show what they would have touched.
    if (step.disables_others || !reduces_)
        for (const u32 other : frontier_->enabled)
            if (!node.has_seen_to(other)) node.to_try.push_back(other);

    node.clock = floor_;
    if (latest_step_[actor] != none) node.clock.join(path_[latest_step_[actor]].clock);
    for (const u32 enabler : step.enablers) node.clock.join(path_[enabler].clock);

    // A conflict is a race if nothing else orders the two steps.
    collect_conflicts(step);
    races_.clear();
    for (const u32 earlier : conflicts_) {
        if (happens_before(earlier, node.clock)) continue;
        races_.push_back(earlier);
        node.clock.join(path_[earlier].clock);
    }
    node.clock.set(actor, depth_ + 1);
    for (const u32 earlier : races_) reverse_race(earlier);
}

/// To put the newest step before `earlier`, we must run the steps since then that don't follow from
/// `earlier`, and then the newest. Any actor that could start that sequence will do.
void Exhaustive::reverse_race(u32 earlier) {
    Node& branch = path_[earlier];
    first_steps_.clear();
    u32 starter = none;
    for (u32 at = earlier + 1; at <= depth_; ++at) {
        const Node& node = path_[at];
        if (at != depth_ && happens_before(earlier, node.clock)) continue;
        const auto comes_first = [&](u32 other) { return happens_before(other, node.clock); };
        if (std::any_of(first_steps_.begin(), first_steps_.end(), comes_first)) continue;
        if (branch.has_seen_to(node.choice.actor)) return;
        first_steps_.push_back(at);
        starter = node.choice.actor;
    }
    branch.to_try.push_back(starter);
}

bool Exhaustive::conflicts(const Sleeper& sleeper, const Step& step) const {
    const Tried& tried = path_[sleeper.node].tried[sleeper.tried];
    if (tried.disables_others || step.disables_others) return true;
    for (const Access& a : tried.accesses)
        for (const Access& b : step.accesses)
            if (a.object == b.object && (a.parts & b.parts) && (a.writes || b.writes)) return true;
    return false;
}

void Exhaustive::inherit_sleepers(Node& child, const Step& step) {
    if (!reduces_) return;
    const Node& parent = path_[depth_];
    for (const Sleeper& sleeper : parent.asleep)
        if (!conflicts(sleeper, step)) child.asleep.push_back(sleeper);
    for (u32 i = 0; i + 1 < parent.tried.size(); ++i) {
        const Sleeper sleeper{parent.tried[i].actor, depth_, i};
        if (!conflicts(sleeper, step)) child.asleep.push_back(sleeper);
    }
}
