#include "check/model/loop.h"

namespace {

// A longer stretch is taken for work.
constexpr size_t max_deeds = 256, max_visits = 64;

}  // namespace

void LoopWatcher::reset() {
    forget();
    changes_ = deed_count_ = 0;
}

void LoopWatcher::forget() {
    visits_.clear();
    deeds_.clear();
}

void LoopWatcher::note(const Deed& deed) {
    recent_[deed_count_++ % std::size(recent_)] = deed;
    if (visits_.empty()) return;
    // A bare spin loop reads the same few things thousands of times in one step.
    for (size_t back = 1; deed.kind == Deed::read && back <= std::min<size_t>(8, deeds_.size());
         ++back) {
        const Deed& other = deeds_[deeds_.size() - back];
        if (other.step != deed.step || deeds_.size() - back < visits_.back().first_deed) break;
        if (other.what == deed.what && other.size == deed.size) return;
    }
    deeds_.push_back(deed);
    if (deeds_.size() > max_deeds) forget();
}

bool LoopWatcher::has_been_at(u32 site) const {
    return std::any_of(visits_.begin(), visits_.end(),
                       [&](const Visit& visit) { return visit.site == site; });
}

bool LoopWatcher::arrives(u32 site, u64 stack, u32 next_step) {
    bool spins = false;
    for (size_t i = visits_.size(); stack != 0 && i-- > 0;) {
        if (visits_[i].stack != stack || visits_[i].changes != changes_) continue;
        spins = is_idle_turn(visits_[i]);
        break;
    }
    if (visits_.size() == max_visits) forget();
    visits_.push_back({stack, changes_, site, static_cast<u32>(deeds_.size()), next_step});
    return spins;
}

bool LoopWatcher::is_idle_turn(const Visit& start) {
    turn_.watched.clear();
    turn_.changed.clear();
    turn_.first_step = start.step;
    turn_.sleeps = turn_.prints = turn_.fails = turn_.works = false;
    held_.clear();
    const auto first = deeds_.begin() + start.first_deed;
    for (auto deed = first; deed != deeds_.end(); ++deed) {
        const auto same = [&](const Deed& other) { return other.what == deed->what; };
        const auto changed_it = [&](const Deed& other) { return same(other) && other.changes; };
        switch (deed->kind) {
        case Deed::read:
            if (std::none_of(first, deed, changed_it)) turn_.watched.push_back(*deed);
            break;
        case Deed::write:
            if (const auto change = std::find_if(first, deed, changed_it);
                change != deed && deed->seen_at > change->step)
                return false;
            if (deed->changes) turn_.changed.push_back(deed->what);
            break;
        case Deed::acquire:
            held_.push_back(*deed);
            turn_.works |= held_.size() > 1;
            break;
        case Deed::release: {
            // Letting go of something for a moment lets others in, and that can't be cut out.
            const auto hold = std::find_if(held_.begin(), held_.end(), same);
            if (hold == held_.end() || deed->seen_at > hold->step) return false;
            held_.erase(hold);
            break;
        }
        case Deed::failure:
            turn_.fails = true;
            if (deed->what) turn_.watched.push_back(*deed);
            break;
        case Deed::sleep:
            turn_.sleeps = true;
            turn_.works |= !held_.empty();
            break;
        case Deed::output: turn_.prints = true; break;
        }
    }
    return true;
}

u64 LoopWatcher::last_watched() const {
    const u32 count = std::min<u32>(deed_count_, std::size(recent_));
    u64 plain = 0;
    for (u32 back = 1; back <= count; ++back) {
        const Deed& deed = recent_[(deed_count_ - back) % std::size(recent_)];
        const auto changes_it = [&](const Deed& other) {
            return other.what == deed.what && other.changes;
        };
        if (!deed.what || std::any_of(recent_, recent_ + count, changes_it)) continue;
        if (deed.kind == Deed::failure || (deed.kind == Deed::read && deed.is_point))
            return deed.what;
        if (deed.kind == Deed::read && !plain) plain = deed.what;
    }
    return plain;
}
