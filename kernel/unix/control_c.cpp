#include "unix/control_c.h"

#include "report/report.h"
#include "sched/control.h"
#include "unix/signals.h"

namespace {

Atomic<bool> is_under_way;

bool would_notice(const Thread& thread) {
    const abi::ThreadSignals& own = thread.user.signals;
    return thread.state != ThreadState::exited &&
           ((process_of(thread).posix.handled | own.awaited) & bit_of(SIGINT));
}

}  // namespace

bool begin_control_c() {
    bool is_noticed = false;
    for (const Process* process : all_processes())
        if (process && !process->is_dying && !control)
            for (const Thread& thread : process->threads) is_noticed |= would_notice(thread);
    if (is_noticed && !is_under_way.exchange(true)) report_threads(all_processes());
    return is_noticed;
}

void continue_control_c() {
    if (!is_under_way.load()) return;
    const SchedGuard guard;
    bool is_done = is_under_way.load();
    for (const Group& group : all_groups) {
        for (Thread& thread : group.threads) {
            const bool runs_elsewhere =
                thread.state == ThreadState::running && &thread != &current_thread();
            if (thread.label.is_owed && !runs_elsewhere) describe_stopped(thread);
            is_done &= !thread.label.is_owed;
        }
    }
    if (!is_done) return;
    is_under_way.store(false);
    {
        const Record record{"interrupted"};
    }
    for (Process* process : all_processes())
        if (process) send_signal(guard, *process, {SIGINT, SI_KERNEL, 0, 0});
}

bool awaits_control_c(const Thread& thread) {
    if (!thread.is_user() || thread.state != ThreadState::blocked ||
        thread.wait.resource->kind != abi::Kind::none)
        return false;
    const abi::ThreadSignals& own = thread.user.signals;
    return would_notice(thread) && !own.is_suspended &&
           ((~own.blocked | own.awaited) & bit_of(SIGINT));
}
