// Linux's calls that make processes, wait for them and ask about them.
#include <linux/sched.h>
#include <linux/wait.h>

#include "arch/clock.h"
#include "lib/text.h"
#include "process/fork.h"
#include "sched/held_locks.h"
#include "sched/scheduler.h"
#include "syscall/unix_calls.h"
#include "unix/books.h"
#include "unix/children.h"
#include "unix/programs.h"
#include "unix/signals.h"

namespace {

constexpr u64 tick_of_times = second / 100;

/// `id_at` is where the child finds its thread's id, or 0.
Result fork(const SchedGuard& guard, const Arguments& call, u64 id_at) {
    if (call.process.is_dying || call.thread.checker.is_conductor) return Status::again;
    const abi::ThreadBlock* told = user_block(call.thread, may_read);
    if (told && !call.thread.syscall.site) call.thread.syscall.site = told->child_site;
    Thread* child = nullptr;
    const Status status = copy_process(guard, child);
    if (status != Status::ok)
        return reached(status == Status::again ? Limit::processes : Limit::memory, status);

    Process* const both[] = {&call.process, &process_of(*child)};
    for (Process* process : both) {
        process->is_in_family = process->has_copies = true;
        process->forked_at = call.thread.syscall.site;
    }
    child->user.exit_word = id_at;
    child->user.signals.stack = call.thread.user.signals.stack;
    child->user.signals.stack_size = call.thread.user.signals.stack_size;
    if (u32* id = child->group.space->translate<u32>(id_at, may_write)) *id = child->id;
    introduce_thread(*child, call.thread);
    make_ready(*child);
    topic().other = child->group.id;
    return u64{pid_of(child->group.id)};
}

/// Appends the strings that a list of pointers leads to, and counts them.
Status get_strings(const Arguments& call, u64 list, Vector<char>& strings, u64& count) {
    for (u64 address = 0; list != 0; list += sizeof address, ++count) {
        if (!call.space().read(&address, list, sizeof address)) return Status::bad_address;
        if (address == 0) break;
        const size_t start = strings.size();
        if (!strings.resize(abi::max_arguments)) return reached(Limit::memory, Status::no_memory);
        const Status status =
            call.get_text(address, {strings.begin() + start, abi::max_arguments - start});
        if (status == Status::name_too_long) return reached(Limit::arguments, Status::too_long);
        if (status != Status::ok) return status;
        static_cast<void>(strings.resize(start + text_length(&strings[start]) + 1));
    }
    return Status::ok;
}

/// All time on a CPU counts as the user's.
Status put_usage(const Arguments& call, u64 address, u64 time) {
    const u64 usage[18] = {time / second, time % second / microsecond};
    return call.put(address, usage);
}

/// The checker must be able to repeat a run.
u64 unless_checked(u64 time) {
    return control ? 0 : time;
}

/// The caller itself for 0.
Process* target_of(const Arguments& call) {
    return static_cast<i32>(call.a) ? process_with_pid(static_cast<i32>(call.a)) : &call.process;
}

bool group_exists(u32 group, u32 session) {
    for (const Process* process : all_processes())
        if (process && process->posix.process_group == group && process->posix.session == session)
            return true;
    return false;
}

}  // namespace

Result linux_fork(const SchedGuard& guard, const Arguments& call) {
    return fork(guard, call, 0);
}

/// The C library's fork. One that would share its memory, for `system` or posix_spawn, we lack.
Result clone_process(const SchedGuard& guard, const Arguments& call) {
    const bool is_fork =
        (call.a & ~u64{CLONE_CHILD_SETTID | CLONE_CHILD_CLEARTID}) == SIGCHLD && !call.b;
    return is_fork ? fork(guard, call, call.a & CLONE_CHILD_SETTID ? call.d : 0)
                   : lacks(guard, __NR_clone);
}

Result linux_execve(const SchedGuard& guard, const Arguments& call) {
    char path[abi::max_path];
    if (const Status status = call.get_text(call.a, {path, sizeof path}); status != Status::ok)
        return status;
    const u32 program =
        same_text(path, "/proc/self/exe") ? call.process.program : find_program(path);
    if (program == no_program) {
        note_missing_call(__NR_execve);
        return Status::no_such_name;
    }
    if (control) return lacks(guard, __NR_execveat);  // which tells the host why

    Vector<char> strings;
    u64 arguments = 0, variables = 0;
    Status status = get_strings(call, call.b, strings, arguments);
    if (status == Status::ok && arguments == 0 && strings.push_back(0)) arguments = 1;
    if (status == Status::ok) status = get_strings(call, call.c, strings, variables);
    if (status != Status::ok) return status;
    status = replace_program(guard, {{strings.begin(), strings.size()}, arguments, program});
    if (status == Status::again) return reached(Limit::processes, status);
    return status == Status::no_memory ? reached(Limit::memory, status) : status;
}

Result linux_wait4(const SchedGuard& guard, const Arguments& call) {
    const u32 options = call.c & ~(__WALL | __WNOTHREAD);
    if (options & ~(WNOHANG | WUNTRACED | WCONTINUED)) return Status::invalid;
    ChildNews news;
    Status status = wait_for_child(guard, static_cast<i32>(call.a), options | WEXITED, news);
    if (status != Status::ok || news.id == 0) return status;
    status = call.put(call.b, news.status);
    if (status == Status::ok) status = put_usage(call, call.d, news.cpu_time);
    return status == Status::ok ? Result{pid_of(news.id)} : status;
}

Result linux_waitid(const SchedGuard& guard, const Arguments& call) {
    constexpr u32 kinds = WEXITED | WSTOPPED | WCONTINUED;
    const u32 type = call.a, options = call.d & ~(__WALL | __WNOTHREAD);
    const i32 id = static_cast<i32>(call.b);
    if (!(options & kinds) || (options & ~(kinds | WNOHANG | WNOWAIT))) return Status::invalid;
    if (type > P_PGID || (type != P_ALL && id < (type == P_PID))) return Status::invalid;
    ChildNews news;
    Status status = wait_for_child(guard,
                                   type == P_ALL   ? -1
                                   : type == P_PID ? id
                                                   : -id,
                                   options, news);
    if (status == Status::ok) status = put_usage(call, call.e, news.cpu_time);
    if (status != Status::ok) return status;
    return call.put(call.c,
                    describe_signal(news.id ? signal_for(news.id, news.status) : SentSignal{}));
}

/// The first process seems to come from a shell, and an orphan's parent is process 1.
Result linux_getppid(const SchedGuard&, const Arguments& call) {
    const Process& process = call.process;
    topic().only_looks = true;
    const bool is_orphan = pid_offset && !process.parent && process.posix.has_had_parent;
    return u64{is_orphan ? 1 : pid_of(process.parent)};
}

Result linux_getpgrp(const SchedGuard&, const Arguments& call) {
    return u64{pid_of(call.process.posix.process_group)};
}

Result linux_getpgid(const SchedGuard&, const Arguments& call) {
    const Process* target = target_of(call);
    return target ? Result{pid_of(target->posix.process_group)} : Status::no_such_thread;
}

Result linux_setpgid(const SchedGuard& guard, const Arguments& call) {
    Process* target = target_of(call);
    if (static_cast<i32>(call.b) < 0) return Status::invalid;
    if (!target || (target != &call.process && target->parent != call.process.id))
        return Status::no_such_thread;
    const u32 group = static_cast<u32>(call.b) ? static_cast<u32>(call.b) - pid_offset : target->id;
    const u32 session = call.process.posix.session;
    if (target->posix.session != session || session == target->id ||
        (group != target->id && !group_exists(group, session)))
        return Status::not_permitted;
    target->posix.process_group = group;
    wake_parents(guard, target->parent);  // it may be waiting for the group that is now empty
    return Status::ok;
}

Result linux_getsid(const SchedGuard&, const Arguments& call) {
    const Process* target = target_of(call);
    return target ? Result{max<u32>(pid_of(target->posix.session), 1)} : Status::no_such_thread;
}

Result linux_setsid(const SchedGuard& guard, const Arguments& call) {
    UnixState& state = call.process.posix;
    if (state.process_group == call.process.id) return Status::not_permitted;
    state.process_group = state.session = call.process.id;
    wake_parents(guard, call.process.parent);
    return u64{pid_of(call.process.id)};
}

Result linux_times(const SchedGuard&, const Arguments& call) {
    const u64 ticks[] = {unless_checked(call.process.cpu_time.load()) / tick_of_times, 0,
                         call.process.posix.time_of_children / tick_of_times, 0};
    const Status status = call.put(call.a, ticks);
    return status == Status::ok
               ? Result{(abi::monotonic_at_boot + unless_checked(now())) / tick_of_times}
               : status;
}

Result linux_getrusage(const SchedGuard&, const Arguments& call) {
    const i32 whose = static_cast<i32>(call.a);  // RUSAGE_CHILDREN, RUSAGE_SELF or RUSAGE_THREAD
    if (whose < -1 || whose > 1) return Status::invalid;
    const u64 times[] = {call.process.posix.time_of_children, call.process.cpu_time.load(),
                         call.thread.user.cpu_time.load()};
    return call.b ? put_usage(call, call.b, unless_checked(times[whose + 1])) : Status::bad_address;
}
