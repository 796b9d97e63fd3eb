// Nearly right calls on files, processes, signals and System V's objects, for bad_calls.cpp.
#pragma once

#include <fcntl.h>
#include <signal.h>
#include <sys/ipc.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include <initializer_list>

#include "noise.h"

/// A letter for each argument, as `any_argument` has them, and the letter of what the call makes.
struct Shape {
    u64 number;
    const char* arguments;
    char makes = 0;
};

// clang-format off
constexpr Shape shapes[] = {
    {SYS_read, "dml"}, {SYS_write, "dml"}, {SYS_readv, "dVn"}, {SYS_writev, "dVn"},
    {SYS_pread64, "dmll"}, {SYS_pwrite64, "dmll"}, {SYS_lseek, "dln"}, {SYS_close, "d"},
    {SYS_close, "d"}, {SYS_close, "d"}, {SYS_dup, "d", 'd'}, {SYS_dup2, "dd"}, {SYS_dup3, "dd0"},
    {SYS_pipe, "E"}, {SYS_pipe2, "E0"}, {SYS_fcntl, "dcL"}, {SYS_fcntl, "dcL"}, {SYS_fcntl, "dco"},
    {SYS_flock, "dc"}, {SYS_ioctl, "dIm"}, {SYS_ftruncate, "dl"}, {SYS_fallocate, "d0ll"},
    {SYS_fsync, "d"}, {SYS_fdatasync, "d"}, {SYS_mmap, "alnFda"},
    {SYS_mremap, "alln"}, {SYS_msync, "aln"}, {SYS_mlock, "ml"}, {SYS_close_range, "cc0"},

    {SYS_poll, "Pnn"}, {SYS_ppoll, "PnTm"}, {SYS_select, "cmmmT"}, {SYS_pselect6, "cm00Tm"},

    {SYS_open, "pol", 'd'}, {SYS_open, "pol", 'd'}, {SYS_openat, "dpol", 'd'}, {SYS_creat, "pl", 'd'},
    {SYS_stat, "pm"}, {SYS_lstat, "pm"}, {SYS_fstat, "dm"}, {SYS_newfstatat, "dpml"},
    {SYS_statfs, "pm"}, {SYS_access, "pn"}, {SYS_faccessat, "dpn"}, {SYS_faccessat2, "dpn"},
    {SYS_readlink, "pml"}, {SYS_readlinkat, "dpml"}, {SYS_truncate, "pl"}, {SYS_unlink, "p"},
    {SYS_unlinkat, "dpl"}, {SYS_mkdir, "pl"}, {SYS_mkdirat, "dpl"}, {SYS_rmdir, "p"},
    {SYS_mknod, "pN"}, {SYS_mknodat, "dpN"}, {SYS_rename, "pp"}, {SYS_renameat, "dpdp"},
    {SYS_link, "pp"}, {SYS_chmod, "pl"}, {SYS_fchmod, "dl"}, {SYS_umask, "l"}, {SYS_getcwd, "ml"},
    {SYS_chdir, "p"}, {SYS_getdents64, "dml"}, {SYS_fchdir, "d"}, {SYS_fstatfs, "dm"},
    {SYS_linkat, "dpdp0"}, {SYS_fchmodat, "dpl"}, {SYS_chown, "pii"}, {SYS_fchown, "dii"},
    {SYS_utimensat, "dpT0"},

    {SYS_fork, "", 'i'}, {SYS_execve, "pAA"}, {SYS_wait4, "imcm"}, {SYS_waitid, "nimcm"},
    {SYS_getppid, ""}, {SYS_getpgrp, ""}, {SYS_getpgid, "i"}, {SYS_setpgid, "ii"}, {SYS_getsid, "i"},
    {SYS_setsid, ""}, {SYS_times, "m"}, {SYS_getrusage, "nm"},

    {SYS_rt_sigaction, "sHm"}, {SYS_rt_sigprocmask, "nmm"}, {SYS_rt_sigpending, "m"},
    {SYS_rt_sigsuspend, "m"}, {SYS_rt_sigtimedwait, "mmT"}, {SYS_rt_sigreturn, ""},
    {SYS_sigaltstack, "Km"}, {SYS_pause, ""}, {SYS_kill, "is"}, {SYS_tkill, "ts"},
    {SYS_tgkill, "its"}, {SYS_rt_sigqueueinfo, "ism"}, {SYS_rt_tgsigqueueinfo, "itsm"},
    {SYS_alarm, "n"}, {SYS_setitimer, "nTm"}, {SYS_getitimer, "nm"},
    {SYS_timer_create, "nGm"}, {SYS_timer_settime, "nnTm"}, {SYS_timer_gettime, "nm"},
    {SYS_timer_getoverrun, "n"}, {SYS_timer_delete, "n"}, {SYS_prctl, "ns"},

    {SYS_semget, "nnC", 'x'}, {SYS_semop, "xOn"}, {SYS_semop, "xOn"}, {SYS_semtimedop, "xOnT"},
    {SYS_semctl, "xncn"}, {SYS_semctl, "xncm"}, {SYS_msgget, "nC", 'y'}, {SYS_msgsnd, "ymlC"},
    {SYS_msgrcv, "ymliC"}, {SYS_msgctl, "ynm"}, {SYS_shmget, "nlC", 'z'}, {SYS_shmat, "zal", 'w'},
    {SYS_shmdt, "w"}, {SYS_shmctl, "znm"},

    {SYS_mq_open, "polQ", 'q'}, {SYS_mq_unlink, "p"}, {SYS_mq_timedsend, "qmnnT"},
    {SYS_mq_timedreceive, "qmlmT"}, {SYS_mq_getsetattr, "qQm"}, {SYS_mq_notify, "qG"},
};
// clang-format on

// A handler and its way back that need neither the C library nor an FS base.
extern "C" void do_nothing(), leave_handler();
asm("do_nothing: ret; leave_handler: mov $15, %eax; syscall");
constexpr u64 has_restorer = 0x0400'0000;

/// What the latest calls have made, by its letter. The threads race for it, which does no harm.
inline volatile u64* recent(u8 letter) {
    static volatile u64 made[128][4];
    return made[letter];
}

/// For what one call's arguments point to.
struct Scratch {
    u64 words[6][8];
    u32 used = 0;

    u64 hold(std::initializer_list<u64> values) {
        u64* place = words[used++];
        for (u32 i = 0; i < 8; ++i) place[i] = i < values.size() ? values.begin()[i] : 0;
        return address_of(place);
    }
};

inline u64 any_path(Dice& dice) {
    static const char* const paths[] = {
        "a", "a", "b",  "b", "a/b",       "a/b/..",    "../a",       "/tmp/a",        "/tmp",
        "/", ".", "..", "",  "/dev/null", "/dev/zero", "/dev/stdin", "/proc/self/exe"};
    return address_of(one_of(dice, paths));
}

inline u64 any_argument(Dice& dice, char letter, Scratch& scratch) {
    constexpr u64 open_flags[] = {O_CREAT,     O_CREAT,   O_CREAT | O_NONBLOCK,
                                  O_TRUNC,     O_APPEND,  O_CREAT | O_EXCL,
                                  O_DIRECTORY, O_CLOEXEC, 0};
    constexpr u64 ipc_flags[] = {IPC_CREAT, IPC_CREAT, IPC_CREAT | IPC_EXCL, IPC_NOWAIT, 010000, 0};
    constexpr u64 action_flags[] = {0,          SA_RESTART,  SA_NODEFER, SA_NOCLDWAIT,
                                    SA_ONSTACK, SA_RESETHAND};
    const auto other = [&](char its_letter) { return any_argument(dice, its_letter, scratch); };
    const auto operation = [&] {  // a sembuf, which is 6 bytes long
        return dice.below(3) | u64{static_cast<u16>(dice.below(5) - 2)} << 16 |
               u64{dice.below(4)} << (32 + 11);
    };
    switch (letter) {
    case '0': return 0;
    case 'n': return dice.below(4);
    case 'c': return dice.below(18);  // a command
    case 'l': return dice.below(dice.one_in(4) ? 3 * page : 80);
    case 'm': return any_address(dice);
    case 'a': return dice.one_in(2) ? 0 : any_address(dice) & -page;
    case 'p': return any_path(dice);
    case 'o': return one_of(dice, open_flags) | dice.below(3);
    case 's': return dice.below(66);
    case 't': return first_thread + dice.below(callers + 2);
    case 'i': return dice.one_in(2) ? recent('i')[dice.below(4)] : 1 - u64{dice.below(4)};
    case 'd': return dice.one_in(3) ? dice.below(16) : recent('d')[dice.below(4)] + dice.one_in(4);
    case 'C': return one_of(dice, ipc_flags);
    case 'F': return (dice.one_in(4) ? MAP_PRIVATE : MAP_SHARED) | dice.below(2) * MAP_FIXED;
    case 'I': return 0x541b;  // FIONREAD
    case 'N': return dice.one_in(2) ? S_IFIFO : S_IFREG;
    // Structures, by their words.
    case 'A': return scratch.hold({any_path(dice), dice.one_in(4) ? any_value(dice) : 0});
    case 'E': return address_of(&recent('d')[dice.below(4)]);  // a pipe's ends, in its two halves
    case 'G': return scratch.hold({0, other('s')});
    case 'H':
        return scratch.hold({dice.one_in(4) ? dice.below(2) : address_of(do_nothing),
                             has_restorer | one_of(dice, action_flags), address_of(leave_handler),
                             dice.next()});
    case 'K': return scratch.hold({any_address(dice), other('n'), other('l')});
    case 'L':
        return scratch.hold({dice.below(3) | dice.below(3) << 16, other('l'), other('l') - 9});
    case 'O': {
        const u64 first = operation(), second = operation();
        return scratch.hold({first | second << 48, second >> 16});
    }
    case 'P': return scratch.hold({other('d') % 64 | u64{1} << 32, other('d') % 64 | u64{4} << 32});
    case 'Q': return scratch.hold({0, other('n'), other('c')});
    case 'T': return dice.one_in(3) ? 0 : scratch.hold({0, other('l'), 0, other('l')});
    case 'V': return scratch.hold({other('m'), other('l'), other('m'), any_value(dice)});
    default: return recent(letter)[dice.below(4)];
    }
}

/// One argument in ten is noise.
inline Attempt any_unix_attempt(Dice& dice, const Shape& shape, Scratch& scratch) {
    u64 values[6] = {};
    for (u32 i = 0; shape.arguments[i]; ++i)
        values[i] =
            dice.one_in(10) ? any_value(dice) : any_argument(dice, shape.arguments[i], scratch);
    return {shape.number, values[0], values[1], values[2], values[3], values[4], values[5]};
}

/// A handler that returned from a fault would be called for ever.
inline bool can_be_handled(u32 signal) {
    return signal != SIGKILL && signal != SIGSTOP && signal != SIGSEGV && signal != SIGBUS &&
           signal != SIGILL;
}

inline void handle_every_signal() {
    const u64 action[] = {address_of(do_nothing), has_restorer, address_of(leave_handler), 0};
    for (u64 signal = 1; signal <= 64; ++signal)
        if (can_be_handled(signal)) raw(SYS_rt_sigaction, signal, address_of(action));
}

/// Returns false for a call that could end or stop the caller by a signal, or spoil its stack.
inline bool is_harmless(const Attempt& call, const Scratch& scratch) {
    const u64* given = scratch.words[0];
    const bool is_given = call.b == address_of(given);
    switch (call.number) {
    case SYS_poll:
    case SYS_ppoll: return call.a != address_of(given) || call.b <= 8;
    case SYS_readv: return !is_given || call.c <= 4;
    case SYS_kill:
    case SYS_tkill:
    case SYS_rt_sigqueueinfo: return can_be_handled(call.b);
    case SYS_tgkill:
    case SYS_rt_tgsigqueueinfo: return can_be_handled(call.c);
    case SYS_timer_create:
    case SYS_mq_notify: return call.b < page || (is_given && can_be_handled(given[1]));
    case SYS_rt_sigaction:
        return call.b < page || (is_given && can_be_handled(call.a) && given[0] &&
                                 !(given[1] & (SA_ONSTACK | SA_RESETHAND)));
    default: return call.number != SYS_rt_sigreturn;
    }
}
