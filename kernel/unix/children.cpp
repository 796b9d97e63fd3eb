#include "unix/children.h"

#include <linux/wait.h>

#include "unix/books.h"
#include "unix/signals.h"

u32 pid_offset;

namespace {

// A wait status, as <sys/wait.h> takes it apart.
constexpr u32 signal_bits = 0x7f, stopped_mark = 0x7f, continued_mark = 0xffff;

u32 status_of_ended(const Process& child) {
    return child.end_signal ? child.end_signal : (child.exit_status & 0xff) << 8;
}

bool is_awaited(const Process* child, i32 pid, const Process& parent) {
    return child && child->parent == parent.id && parent.id && is_meant(*child, pid, parent);
}

class Parents final : public UnixResource {
public:
    Parents() : UnixResource{abi::Kind::child, abi::unix_key(abi::Sort::child, 0)} {}

    bool list_peers(const Thread& waiter, ProcessSet& peers) override {
        const i32 pid = *static_cast<const i32*>(waiter.wait.options.request);
        for (const Process* child : all_processes())
            if (is_awaited(child, pid, process_of(waiter))) peers.add(child->slot);
        return true;
    }
} parents;

void wake_parent(const SchedGuard& guard, Process& child, u32 status) {
    Process* parent = find_process(child.parent);
    if (!parent) return;
    wake_parents(guard, parent->id);
    const SentSignal sent = signal_for(child.id, status);
    const SignalAction& action = parent->posix.actions[SIGCHLD];
    const bool has_ended = sent.code == CLD_EXITED || sent.code == CLD_KILLED;
    const bool is_unwanted = action.handler == SignalAction::ignore;
    if (has_ended && (is_unwanted || (action.flags & SA_NOCLDWAIT))) child.parent = 0;
    if (!is_unwanted && (has_ended || !(action.flags & SA_NOCLDSTOP)))
        send_signal(guard, *parent, sent);
}

/// Returns false if the child has none of the kinds that are asked for.
bool take_news(Process& child, u32 options, ChildNews& news) {
    const u32 status = child.is_finished() ? status_of_ended(child) : child.posix.news;
    const u32 kind = child.is_finished()        ? WEXITED
                     : status == continued_mark ? WCONTINUED
                     : status                   ? WSTOPPED
                                                : 0;
    if (!(options & kind)) return false;
    news = {child.id, status, control ? 0 : child.cpu_time.load() + child.posix.time_of_children};
    if (options & WNOWAIT) return true;
    child.posix.news = 0;
    if (kind != WEXITED) return true;
    current_process().posix.time_of_children += news.cpu_time;
    remove_process(child);
    return true;
}

}  // namespace

u32 tid_of(const Thread& thread) {
    return pid_offset && thread.label.number == 0 ? pid_of(thread.group.id) : thread.id;
}

Thread* thread_with_tid(const Process& process, u32 tid) {
    Thread* thread = find_thread(tid, &process);
    if ((!thread || thread->checker.is_conductor) && tid == pid_of(process.id))
        for (Thread& each : process.threads)
            if (each.label.number == 0 && !each.checker.is_conductor) thread = &each;
    return thread && thread->state != ThreadState::exited && !thread->checker.is_conductor
               ? thread
               : nullptr;
}

void wake_parents(const SchedGuard&, u32 parent) {
    for (Thread& waiter : parents.waiters.threads())
        if (waiter.group.id == parent) parents.waiters.wake(waiter);
}

bool is_meant(const Process& process, i32 pid, const Process& caller) {
    if (pid > 0) return pid_of(process.id) == static_cast<u32>(pid);
    if (pid == 0) return process.posix.process_group == caller.posix.process_group;
    return pid == -1 || pid_of(process.posix.process_group) == -static_cast<u32>(pid);
}

Status wait_for_child(const SchedGuard& guard, i32 pid, u32 options, ChildNews& news) {
    while (true) {
        bool has_any = false;
        for (Process* child : all_processes()) {
            if (!is_awaited(child, pid, current_process())) continue;
            if (take_news(*child, options, news)) return topic().other = news.id, Status::ok;
            has_any = true;
        }
        if (!has_any) return Status::no_child;
        if (options & WNOHANG) return topic().only_looks = true, Status::ok;
        topic().other = pid > 0 ? pid - pid_offset : 0;
        const Status status = parents.waiters.sleep(guard, abi::never, {.request = &pid});
        if (status != Status::ok) return status;
    }
}

SentSignal signal_for(u32 child, u32 wait_status) {
    const u32 low = wait_status & signal_bits, high = wait_status >> 8;
    if (wait_status == continued_mark) return {SIGCHLD, CLD_CONTINUED, child, 0, SIGCONT};
    if (low == stopped_mark) return {SIGCHLD, CLD_STOPPED, child, 0, high};
    return {SIGCHLD, low ? CLD_KILLED : CLD_EXITED, child, 0, low ? low : high};
}

void tell_parent(const SchedGuard& guard, Process& child, i32 code, u32 signal) {
    child.posix.news = code == CLD_CONTINUED ? continued_mark : signal << 8 | stopped_mark;
    wake_parent(guard, child, child.posix.news);
}

void tell_parent_of_end(const SchedGuard& guard, Process& child) {
    wake_parent(guard, child, status_of_ended(child));
}
