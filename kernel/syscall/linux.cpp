// The Linux x86-64 calls that a static C or C++ program makes. The rest return ENOSYS.
#include <asm/unistd.h>  // for the numbers alone

#include "sched/control.h"
#include "sched/scheduler.h"
#include "syscall/unix_calls.h"
#include "unix/children.h"
#include "unix/devices.h"
#include "unix/ipc_table.h"
#include "unix/reach.h"

namespace {

Result arch_prctl(const Arguments& call) {
    constexpr u64 set_fs = 0x1002;
    if (call.a != set_fs || call.b >= user_end) return Status::invalid;
    const SchedGuard guard;
    set_fs_base(call.thread.context.fs_base = call.b);
    return Status::ok;
}

Result exit_group(const SchedGuard&, const Arguments& call) {
    if (call.thread.checker.is_conductor) shut_down();
    topic().detail = static_cast<u8>(call.a);
    end_process(call.process, static_cast<u8>(call.a));
    return Status::ok;
}

Result prctl(const SchedGuard& guard, const Arguments& call) {
    constexpr u32 set_signal_as_orphan = 1;  // PR_SET_PDEATHSIG
    if (static_cast<u32>(call.a) != set_signal_as_orphan || control)
        return lacks(guard, __NR_prctl);
    if (call.b > Heritage::last_signal) return Status::invalid;
    call.process.posix.signal_as_orphan = call.b;
    signals_may_be_sent = true;
    return Status::ok;
}

}  // namespace

Status lacks(const SchedGuard&, u64 number) {
    note_missing_call(number);
    return Status::unsupported;
}

bool is_unix_call(u64 number) {
#define IS(name) number == __NR_##name ||
    return FOR_EACH_UNIX_CALL(IS) false;
#undef IS
}

Result linux_call(u64 number, const Arguments& call) {
    constexpr u64 clone_thread = 0x10000;
    switch (number) {
#define CASE(name) \
    case __NR_##name: return linux_##name(SchedGuard{}, call);
        FOR_EACH_UNIX_CALL(CASE)
#undef CASE
    case __NR_write: return linux_write(call);
    case __NR_writev: return linux_writev(call);
    case abi::write_console: return write_console(call.a, {call.b, call.c});

    case __NR_mmap: return sys_mmap(SchedGuard{}, call);
    case __NR_munmap: return sys_munmap(SchedGuard{}, call);
    case __NR_mprotect: return sys_mprotect(SchedGuard{}, call);
    case __NR_madvise: return sys_madvise(SchedGuard{}, call);
    case __NR_brk: return sys_brk(SchedGuard{}, call);
    case __NR_mremap: return sys_mremap(SchedGuard{}, call);
    case __NR_msync: return sys_msync(SchedGuard{}, call);
    case __NR_mlock:
    case __NR_munlock: return sys_mlock(SchedGuard{}, call);
    case __NR_mlockall: return sys_mlockall(call);
    case __NR_munlockall:
    case __NR_fadvise64:
    case __NR_sync: return Status::ok;  // no page ever leaves memory

    case __NR_arch_prctl: return arch_prctl(call);
    case __NR_clone: return (call.a & clone_thread ? sys_clone : clone_process)(SchedGuard{}, call);
    case __NR_set_tid_address: call.thread.user.exit_word = call.a; return call.thread.id;
    case __NR_futex: return sys_futex(SchedGuard{}, call);
    case __NR_exit: return sys_exit(SchedGuard{}, call);
    case __NR_exit_group: return exit_group(SchedGuard{}, call);
    case __NR_sched_yield: return sys_yield(SchedGuard{}, call);
    case __NR_sched_setscheduler: return sys_sched_setscheduler(SchedGuard{}, call);
    case __NR_sched_setparam: return sys_sched_setparam(SchedGuard{}, call);
    case __NR_sched_getscheduler: return sys_sched_getscheduler(SchedGuard{}, call);
    case __NR_sched_getparam: return sys_sched_getparam(SchedGuard{}, call);
    case __NR_sched_rr_get_interval: return sys_sched_rr_get_interval(SchedGuard{}, call);
    case __NR_sched_get_priority_max: return priority_bound(call.a, true);
    case __NR_sched_get_priority_min: return priority_bound(call.a, false);
    case __NR_sched_setaffinity: return sys_sched_setaffinity(SchedGuard{}, call);
    case __NR_sched_getaffinity: return sys_sched_getaffinity(SchedGuard{}, call);

    case __NR_uname: return sys_uname(call);
    case __NR_sysinfo: return sys_sysinfo(call);
    case __NR_prlimit64: return sys_prlimit(SchedGuard{}, call);
    case __NR_getcpu: return sys_getcpu(call);
    case __NR_getrandom: return sys_getrandom(call);
    case __NR_getpid: return pid_of(call.process.id);
    case __NR_gettid: return tid_of(call.thread);
    case __NR_getgid:
    case __NR_getegid:
    case __NR_getuid:
    case __NR_geteuid: return u64{any_user};

    case __NR_setuid:
    case __NR_setgid: return set_ids(call.a);
    case __NR_setreuid:
    case __NR_setregid: return set_ids(call.a, call.b);
    case __NR_setresuid:
    case __NR_setresgid: return set_ids(call.a, call.b, call.c);
    case __NR_prctl: return prctl(SchedGuard{}, call);
    case __NR_clock_gettime: return sys_clock_gettime(call);
    case __NR_clock_getres: return sys_clock_getres(call);
    case __NR_gettimeofday: return sys_gettimeofday(call);
    case __NR_time: return sys_time(call);
    case __NR_clock_nanosleep: return sys_clock_nanosleep(SchedGuard{}, call);

    // The C library tries these, and has another way when they fail.
    case __NR_clone3:
    case __NR_rseq:
    case __NR_set_robust_list: return Status::unsupported;
    default: return lacks(SchedGuard{}, number);
    }
}
