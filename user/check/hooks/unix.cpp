// Linux's calls for processes, files and the like, as scheduling points. abi/control.h has the
// rules.
#include "runtime/unix.h"

#include <mqueue.h>
#include <sys/msg.h>
#include <sys/syscall.h>
#include <sys/times.h>

#include <utility>

#include "check/hooks/library.h"

namespace {

/// A time that the kernel will refuse needs no deadline.
Deadline deadline_after(const timespec& duration) {
    Deadline deadline = abi::never;
    if (duration.tv_sec == 0 && duration.tv_nsec == 0) return abi::at_once;
    return to_deadline_after(&duration, deadline) ? deadline : abi::never;
}

Deadline deadline_of(const abi::LinuxCall& what) {
    const auto time_at = [&](int index) {
        return reinterpret_cast<const timespec*>(what.arguments[index]);
    };
    const auto after = [&](int index, long unit = 1) {
        const timespec* time = time_at(index);
        return time ? deadline_after({time->tv_sec, time->tv_nsec * unit}) : abi::never;
    };
    Deadline deadline = abi::never;
    switch (what.number) {
    case SYS_ppoll:
    case SYS_rt_sigtimedwait: return after(2);
    case SYS_semtimedop: return after(3);
    case SYS_pselect6: return after(4);
    case SYS_select: return after(4, 1000);
    case SYS_poll: {
        const int milliseconds = static_cast<int>(what.arguments[2]);
        return deadline_after({milliseconds / 1000, milliseconds % 1000 * 1'000'000L});
    }
    case SYS_mq_timedsend:
    case SYS_mq_timedreceive:
        if (time_at(4)) to_deadline(CLOCK_REALTIME, time_at(4), deadline);
        return deadline;
    default: return deadline;
    }
}

/// Only afterwards is it known how much a call wrote, and what came before that.
[[gnu::always_inline]] inline ssize_t wrote(ssize_t length, const Caller& from, void* bytes,
                                            size_t more = 0) {
    if (length >= 0) LibraryAccess::after_call(from).writes(bytes, length + more);
    return length;
}

}  // namespace

namespace checker {

void complete(Request& request, const abi::LinuxCall& what) {
    if (!request.site) request.site = mailbox().site;
    request.b = std::exchange(mailbox().only_closes, false);
    request.c = deadline_of(what);
    if (request.c != abi::never) request.flags |= abi::timed;
}

i64 plain_call(u64 number, u64 a, u64 b, u64 c, u64 d, u64 e, u64 f) {
    register u64 r10 asm("r10") = d, r8 asm("r8") = e, r9 asm("r9") = f;
    asm volatile("syscall"
                 : "+a"(number)
                 : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                 : "rcx", "r11", "memory");
    return static_cast<i64>(number);
}

int console_of(int file) {
    if (file >= 0 && file <= 2 && (!mailbox().kernel.has_moved_consoles || is_version_1()))
        return file;
    return static_cast<int>(enter_kernel({Call::console_of, 0, static_cast<u64>(file)}));
}

bool orders_output() {
    return mailbox().orders_output && !is_version_1();
}

}  // namespace checker

void take_signals() {
    mailbox().kernel.is_signal_due = false;
    enter_kernel({Call::control_deliver});
}

extern "C" {

/// From switch.asm.
i64 on_reflected_call(abi::LinuxCall& what) {
    mailbox().only_closes = what.number & abi::only_closes;
    what.number &= ~abi::only_closes;
    return unix_call(what, 0, Cancels::never);
}

/// The kernel starts each handler here.
void run_handler(int signal, void* info, void* context, u64, void (*handler)(int, void*, void*)) {
    settle_write();
    mailbox().has_run_handler = true;
    new_entry(EntryKind::handler_start, mailbox().site, key_of(__builtin_frame_address(0)), signal);
    handler(signal, info, context);
    settle_write();
    new_entry(EntryKind::handler_end, 0, key_of(__builtin_frame_address(0)), 0);
}

ssize_t baton_checked_msgrcv(int queue, void* message, size_t room, long type, int flags) {
    return wrote(msgrcv(queue, message, room, type, flags), compiled_caller(), message,
                 sizeof type);
}

ssize_t baton_checked_mq_receive(mqd_t queue, char* message, size_t room, unsigned* priority) {
    return wrote(mq_receive(queue, message, room, priority), compiled_caller(), message);
}

ssize_t baton_checked_mq_timedreceive(mqd_t queue, char* message, size_t room, unsigned* priority,
                                      const timespec* time) {
    return wrote(mq_timedreceive(queue, message, room, priority, time), compiled_caller(), message);
}

/// It tells the time too.
clock_t baton_checked_times(tms* usage) {
    constexpr clock_t ticks_in_second = 100;
    if (usage) LibraryAccess{compiled_caller(), usage}.writes(usage, sizeof *usage);
    return times(usage) + clock() / (CLOCKS_PER_SEC / ticks_in_second);
}

}  // extern "C"
