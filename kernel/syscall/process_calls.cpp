// Baton's own calls for processes and reports.
#include "arch/boot_info.h"
#include "input/input.h"
#include "memory/kernel_stack.h"
#include "sched/scheduler.h"
#include "syscall/syscall.h"

static u64 count_processes() {
    u64 count = 0;
    for (const Process* process : all_processes()) count += process != nullptr;
    return count;
}

Result sys_spawn(const SchedGuard& guard, const Arguments& call) {
    if (call.b > abi::max_arguments) return Status::too_long;
    if (call.process.is_dying) return Status::dying;
    Vector<char> strings;
    if (!strings.resize(call.b)) return reached(Limit::memory, Status::no_memory);
    if (!call.space().read(strings.begin(), call.a, call.b)) return Status::bad_address;
    if (count_processes() >= abi::max_spawned) return reached(Limit::spawned, Status::again);
    Process* child = nullptr;
    const Status status = spawn_process(
        guard, {{strings.begin(), call.b}, call.c, call.process.program}, &call.process, child);
    if (status == Status::again) return reached(Limit::processes, status);
    if (status == Status::no_memory) return reached(Limit::memory, status);
    return status == Status::ok ? Result{child->id} : status;
}

Result sys_wait(const SchedGuard& guard, const Arguments& call) {
    // The user can always end a foreground process, so the shell that waits for it is live.
    const bool in_foreground = (call.b & abi::wait_foreground) && call.process.is_bystander;
    if (in_foreground) set_foreground(guard, call.a);
    int exit_status = 0;
    const Deadline deadline = in_foreground ? min(call.c, abi::never - 1) : call.c;
    const Status status = wait_for_process(guard, call.process, call.a, deadline, exit_status);
    if (in_foreground) set_foreground(guard, 0);
    return status == Status::ok ? Result{static_cast<u64>(exit_status)} : status;
}

/// A process may end its own children only; the first process may end any.
Result sys_kill(const SchedGuard&, const Arguments& call) {
    Process* target = find_process(call.a);
    if (!target) return Status::no_such_thread;
    const bool may = target->parent == call.process.id ||
                     (call.process.id == first_process_id && target != &call.process);
    if (!may || call.process.is_dying) return Status::not_permitted;
    for (Process* process : all_processes())
        if (process && (process == target || process->job == target->id))
            end_process(*process, abi::status_killed);
    return Status::ok;
}

Result sys_complain(const SchedGuard&, const Arguments& call) {
    static constexpr const char* causes[] = {
        "unlock-not-owner", "unlock-not-locked",   "wait-without-mutex", "two-mutexes",
        "destroy-in-use",   "init-in-use",         "use-after-destroy",  "not-initialized",
        "bad-join",         "release-not-held",    "beyond-claim",       "beyond-total",
        "out-of-rank",      "section-not-entered", "section-overlap"};
    static_assert(sizeof causes / sizeof causes[0] ==
                  static_cast<u64>(abi::Misuse::end_of_misuses));
    if (call.a >= sizeof causes / sizeof causes[0]) return Status::invalid;
    const bool is_overlap = call.a == static_cast<u64>(abi::Misuse::section_overlap);
    report_and_end({is_overlap ? "assertion" : "misuse", causes[call.a], call.b, call.c});
    return Status::dying;
}

Result sys_record(const SchedGuard&, const Arguments& call) {
    char text[abi::max_record];
    if (call.b > sizeof text) return Status::too_long;
    if (!call.space().read(text, call.a, call.b)) return Status::bad_address;
    flush_events();
    send_frame('U', {text, call.b});
    return Status::ok;
}

Result sys_survey(const SchedGuard&, const Arguments& call) {
    if (call.process.id != first_process_id) return Status::not_permitted;
    Report report{{"survey"}, nullptr};
    for (Process* process : all_processes()) {
        if (!process || process->is_finished()) continue;
        report.describe(*process);
        report.describe_all_objects(*process);
    }
    return Status::ok;
}

/// Whoever reads the records is the shell.
Result sys_read_records(const SchedGuard&, const Arguments& call) {
    if (call.process.id != first_process_id || boot_info.has_host) return Status::not_permitted;
    call.process.is_bystander = true;
    char piece[1024];
    const u64 size = take_records({piece, min(call.b, sizeof piece)});
    return call.space().write(call.a, piece, size) ? Result{size} : Status::bad_address;
}

Result sys_statistic(const SchedGuard&, const Arguments& call) {
    switch (static_cast<abi::Statistic>(call.a)) {
    case abi::Statistic::free_frames: return free_memory_in_frames();
    case abi::Statistic::heap_objects: return heap_object_count();
    case abi::Statistic::threads: return living_threads;
    case abi::Statistic::processes: return count_processes();
    case abi::Statistic::context_switches: return context_switches;
    case abi::Statistic::bytes_per_thread: return sizeof(Thread) + kernel_stack_size;
    }
    return Status::invalid;
}

Result sys_power_off(const SchedGuard&, const Arguments& call) {
    if (call.process.id != first_process_id) return Status::not_permitted;
    shut_down();
}
