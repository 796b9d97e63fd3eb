#include "check/search/traps.h"

constexpr Actors main_thread = only(0);

Roles::Roles(const Summary& trap, Actors waiting, Actors endless, const Intent& intent) {
    const Doings& does = trap.doings;
    const Actors toil = does.work | does.change | (does.busy & ~trap.keep_failing());
    const Actors show = does.print & ~trap.keep_failing();
    // A way out that no schedule takes may be there for Ctrl-C, but not in an inner loop.
    const Actors meant =
        does.turn | (intent.handles_signals && !intent.can_end ? does.run & ~endless : 0);
    const Actors active = does.read | does.change | does.call | does.pause | does.print;
    const Actors rests = main_thread & does.pause & ~does.call;
    work = meant & (toil | (does.call & ~does.read));
    print = meant & show & ~work;
    watch = meant & does.read & ~work & ~print & ~rests;
    wait = active & ~meant;
    stuck = waiting & ~does.run;
    // Their way out may be only for errors.
    const Actors keep_busy = does.change & does.work;
    look_busy = wait & (keep_busy | (toil & does.print) | ((does.call | does.print) & ~does.read));
    only_count = work & does.look & ~(does.alter | does.work | does.busy);
    is_bare = !active;
}

void Elsewhere::add(const Roles& trap) {
    work |= trap.work;
    watch |= trap.watch;
    get_by |= ~(trap.watch | trap.wait | trap.stuck);
}

TrapVerdict judge_trap(const Roles& trap, const Elsewhere& elsewhere, const Intent& intent,
                       Actors& culprits) {
    const bool goes_on = trap.work || trap.print;
    // On another schedule these fare better, so it is not what the program is meant to do.
    const Actors unlucky = intent.can_end ? ~Actors{0} : elsewhere.get_by;
    if (trap.wait & unlucky) return TrapVerdict::spins;
    if (!goes_on && !trap.look_busy && (trap.wait || trap.watch)) return TrapVerdict::spins;
    if (!trap.work && !trap.look_busy && trap.wait) return TrapVerdict::spins;
    if (trap.stuck &&
        ((!trap.work && !trap.look_busy) || (trap.stuck & (unlucky | elsewhere.go_round))))
        return TrapVerdict::deadlock;
    // Where two only change places, one may be standing by for the other.
    const Actors laid_off = (trap.watch | (trap.work ? 0 : trap.print)) & elsewhere.work;
    if (laid_off && !(trap.work & elsewhere.watch)) return TrapVerdict::spins;
    if (trap.is_bare) return TrapVerdict::spins;

    // A thread may rightly wait for an error that never comes, or report that all is done.
    culprits = trap.wait | laid_off | (trap.stuck & ~(intent.handles_signals ? main_thread : 0)) |
               (trap.work ? 0 : trap.print & elsewhere.do_toil);
    if (intent.can_end) culprits |= trap.watch;  // perhaps for its cue to call `exit`
    if (trap.only_count == trap.work) culprits |= trap.only_count & elsewhere.do_alter;
    return culprits ? TrapVerdict::doubtful : TrapVerdict::is_meant;
}
