// <baton/section.h>. The word holds the id of the one thread inside, or the count of sharers.
#include <baton/section.h>

#include "runtime/checker.h"
#include "runtime/self.h"

using checker::SectionMove;

namespace {

constexpr u64 alone = 0xffff'ffff, one_sharer = alone + 1;

void enter(baton_section* section, SectionMove move, Site site) {
    if constexpr (checking) checker::before_section(key_of(section), move, site);
    const bool shares = move == SectionMove::enter_shared;
    u64 inside = __atomic_load_n(&section->inside, __ATOMIC_RELAXED);
    do {
        if (shares ? inside & alone : inside)
            complain(Misuse::section_overlap, key_of(section), site, inside & alone);
    } while (!__atomic_compare_exchange_n(&section->inside, &inside,
                                          inside + (shares ? one_sharer : self.block.id), false,
                                          __ATOMIC_RELAXED, __ATOMIC_RELAXED));
}

}  // namespace

extern "C" {

void baton_section_enter(baton_section* section) {
    enter(section, SectionMove::enter, caller());
}

void baton_section_enter_shared(baton_section* section) {
    enter(section, SectionMove::enter_shared, caller());
}

void baton_section_leave(baton_section* section) {
    const Site site = caller();
    if constexpr (checking) checker::before_section(key_of(section), SectionMove::leave, site);
    const u64 inside = __atomic_load_n(&section->inside, __ATOMIC_RELAXED);
    const bool is_alone = inside == self.block.id;
    if (!is_alone && inside < one_sharer)
        complain(Misuse::section_not_entered, key_of(section), site);
    __atomic_fetch_sub(&section->inside, is_alone ? inside : one_sharer, __ATOMIC_RELAXED);
}

}  // extern "C"
