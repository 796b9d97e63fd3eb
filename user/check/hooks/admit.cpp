// What the hooks can't follow, they admit to. check/unseen.h says what the search makes of that.
#include "check/hooks/hooks.h"

void admit_unseen(const char* name, Site site) {
    UnseenCall& call = mailbox().unseen_call;
    if (!is_under_way || is_version_1() || call.is_active()) return;
    // It is over when this step is, so it gets a hash that its return slot never has.
    static constexpr u64 no_return_address = 0;
    call = {.name = name, .site = site, .return_slot = &no_return_address, .callers = 1};
}

/// From switch.asm.
extern "C" void on_unseen_assembly(const u64* frame) {
    admit_unseen("asm", caller_of(frame).site);
}
