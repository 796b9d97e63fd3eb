#include "unix/programs.h"

#include "arch/boot_info.h"
#include "lib/text.h"
#include "sched/notes.h"
#include "unix/children.h"
#include "unix/descriptors.h"
#include "unix/path.h"
#include "unix/signals.h"
#include "unix/timers.h"

namespace {

const char* names[abi::max_programs];
u32 name_count;

/// Takes one string from the front of a boot module; "" at its end.
const char* take_string(Span<const char>& rest) {
    size_t length = 0;
    while (length < rest.size && rest[length]) ++length;
    if (length == rest.size) return rest = {}, "";
    const char* string = rest.data;
    rest = {string + length + 1, rest.size - length - 1};
    return string;
}

Launch first_launch() {
    static constexpr char bare_name[] = "baton";
    Span<const char> rest = boot_info.launch;
    const u64 count = parse_number(take_string(rest));
    return rest.size ? Launch{rest, count} : Launch{{bare_name, sizeof bare_name}, 1};
}

const char* problem_of(Status status) {
    if (status == Status::ok) return nullptr;
    return status == Status::invalid ? "its list of arguments is malformed"
                                     : "there is not enough memory";
}

/// Takes one command from the plan. It gets the first process's environment.
const char* start_beside(const SchedGuard& guard, Span<const char>& plan, const Launch& first) {
    const u64 count = parse_number(take_string(plan));
    const char* arguments = plan.data;
    for (u64 i = 0; i < count && plan.size; ++i) take_string(plan);
    Span<const char> environment = first.strings;
    for (u64 i = 0; i < first.argument_count; ++i) take_string(environment);
    if (count == 0 || !plan.data || find_program(arguments) == no_program)
        return problem_of(Status::invalid);

    const size_t size = plan.data - arguments;
    Vector<char> strings;
    if (!strings.resize(size + environment.size)) return problem_of(Status::no_memory);
    __builtin_memcpy(strings.begin(), arguments, size);
    __builtin_memcpy(strings.begin() + size, environment.data, environment.size);
    Process* process = nullptr;
    const Status status =
        spawn_process(guard, {{strings.begin(), strings.size()}, count, find_program(arguments)},
                      nullptr, process);
    if (status != Status::ok) return problem_of(status);
    process->job = first_process_id;
    process->is_started = true;
    return nullptr;
}

}  // namespace

u32 find_program(const char* path) {
    for (u32 i = name_count; i-- > 0;)
        if (same_text(names[i], last_part(path))) return i;
    return no_program;
}

const char* start_programs(const SchedGuard& guard) {
    if (const char* problem = accept_program(boot_info.program)) return problem;
    const Launch first = first_launch();
    if (boot_info.has_host) names[name_count++] = last_part(first.strings.data);
    Span<const char> plan = boot_info.plan;
    for (const Span<const u8>& file : boot_info.others) {
        if (!file.data || name_count == 0) break;
        if (const char* problem = accept_program(file)) return problem;
        names[name_count++] = take_string(plan);
    }
    if (boot_info.plan.size > 0) pid_offset = pid_offset_of_families;

    Process* process = nullptr;
    const char* problem = problem_of(spawn_process(guard, first, nullptr, process));
    while (!problem && plan.size > 0) problem = start_beside(guard, plan, first);
    return problem;
}

Status replace_program(const SchedGuard& guard, const Launch& launch) {
    const Thread& self = current_thread();
    Process& old = process_of(self);
    if (old.is_dying) return Status::dying;
    Process* fresh = nullptr;
    if (const Status status = spawn_process(guard, launch, nullptr, fresh, &old);
        status != Status::ok)
        return status;

    log_thread_event(&self, abi::EventType::exec, nullptr, launch.program,
                     fresh->threads.front()->id);
    fresh->parent = old.parent;
    fresh->job = old.job;
    fresh->is_started = old.is_started;
    fresh->is_in_family = true;
    fresh->resource_limits = old.resource_limits;
    fresh->cpu_time.store(old.cpu_time.load());
    fresh->posix.time_of_children = old.posix.time_of_children;
    fresh->posix.signal_as_orphan = old.posix.signal_as_orphan;
    old.id = old.parent = 0;
    close_descriptors(*fresh, true);

    // The mask, the timers and what is pending stay, but the handlers are gone with the code.
    fresh->threads.front()->user.signals.blocked = self.user.signals.blocked;
    for (u32 signal = 1; signal <= Heritage::last_signal; ++signal)
        if (fresh->posix.handled & bit_of(signal)) set_action(guard, *fresh, signal, {});
    for (u32 kind = 0; kind < end_of_timers; ++kind) set_timer(*fresh, kind, time_left(old, kind));
    for (SentSignal sent : old.posix.sent) {
        if (sent.thread && sent.thread != self.id) continue;
        sent.thread = 0;
        send_signal(guard, *fresh, sent);
    }
    end_process(old, 0);
    return Status::ok;
}
