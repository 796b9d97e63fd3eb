// Whether a thread finds that it has been cancelled depends on who ran first. So in a program that
// cancels, each look at the flag is the start of a step.
#include "check/hooks/hooks.h"
#include "runtime/self.h"

void before_cancel_test() {
    if (!mailbox().has_cancels || (self.cancel & (cancel_disabled | cancel_under_way))) return;
    const Site site = find_site(static_cast<const u64*>(__builtin_frame_address(0)));
    arrive(PointKind::fence, {.site = site}, false);
}

bool is_cancelled_after_waking() {
    before_cancel_test();
    constexpr u32 bits = cancel_requested | cancel_disabled | cancel_under_way;
    return mailbox().has_cancels && (self.cancel & bits) == cancel_requested;
}
