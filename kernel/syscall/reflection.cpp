#include "syscall/reflection.h"

#include <linux/sched.h>

#include "abi/control.h"
#include "syscall/unix_calls.h"
#include "unix/children.h"
#include "unix/descriptors.h"
#include "unix/node.h"
#include "unix/signals.h"

u64 reflection_entry;

namespace {

bool is_open_beyond_console(const Arguments& call) {
    const OpenFile* file = file_at(call.process, call.a);
    return file && file->type != OpenFile::Type::console;
}

/// An empty path stands for the descriptor in the first argument.
bool names_shared_file(const Arguments& call, u64 address) {
    char start[24] = {};
    static_cast<void>(call.get_text(address, {start, sizeof start - 1}));
    return start[0] ? !is_for_library(start) : is_open_beyond_console(call);
}

/// These worked in version 1 too, and were no points.
bool is_noticeable_since_version_2(u64 number, const Arguments& call) {
    constexpr u64 shared = 1, anonymous = 0x20;
    const Region* region = call.space().regions().find(call.a);
    switch (number) {
    case __NR_mmap: return (call.d & shared) || !(call.d & anonymous);
    case __NR_munmap: return region && region->pages;
    case __NR_exit_group:
    case __NR_getppid: return call.process.is_forked;
    case __NR_kill: return true;
    case __NR_tgkill:  // but not abort, which ends the run
        return static_cast<u32>(call.c) != SIGABRT ||
               thread_with_tid(call.process, call.b) != &call.thread;
    default: return false;
    }
}

bool is_noticeable(u64 number, const Arguments& call) {
    switch (number) {
    case __NR_read:
    case __NR_write:
    case __NR_writev:
    case __NR_close:
    case __NR_lseek:
    case __NR_ioctl:
    case __NR_fstat: return is_open_beyond_console(call);
    case __NR_open:
    case __NR_stat:
    case __NR_readlink: return names_shared_file(call, call.a);
    case __NR_openat:
    case __NR_newfstatat:
    case __NR_readlinkat: return names_shared_file(call, call.b);
    case __NR_clone: return !(call.a & CLONE_VM);

    // The runtime makes the program's own uses of these two points, where that can matter.
    case __NR_rt_sigaction:
    case __NR_rt_sigprocmask:
    case __NR_rt_sigreturn:
    case __NR_sigaltstack:
    case __NR_times:
    case __NR_getrusage:
    case __NR_getpgrp:
    case __NR_getsid:
    case __NR_execve:
    case __NR_timer_create:
    case __NR_getppid:
    case __NR_kill:
    case __NR_tgkill: return false;
    default: return is_unix_call(number);
    }
}

/// Nothing that waits for such a close can tell when it came.
bool only_closes(u64 number, const Arguments& call) {
    const OpenFile* file = number == __NR_close ? file_at(call.process, call.a) : nullptr;
    if (!file || call.process.thread_count > 1) return false;
    if (file->type == OpenFile::Type::pipe) return !file->may_read() && !file->node;
    return file->type == OpenFile::Type::regular && !file->node->locks;
}

}  // namespace

bool reflect(u64 number, const Arguments& call, Result& result) {
    const SchedGuard guard;
    if (!is_noticeable(number, call) &&
        !(reflection_entry && is_noticeable_since_version_2(number, call)))
        return false;
    if (!reflection_entry) return result = lacks(guard, number), true;
    constexpr u64 red_zone = 128;
    TrapFrame& frame = call.thread.user_frame();
    const u64 rsp = frame.rsp - red_zone - sizeof frame.rip;
    if (!call.space().write(rsp, &frame.rip, sizeof frame.rip)) return false;
    frame.rsp = rsp;
    frame.rip = reflection_entry;
    result = number | (only_closes(number, call) ? abi::only_closes : 0);
    return true;
}
