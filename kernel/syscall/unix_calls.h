// The Linux calls that unix/ serves. Call `name` is handled by linux_name, a Handler.
#pragma once

#include "abi/unix.h"
#include "syscall/syscall.h"

// clang-format off
#define FOR_EACH_UNIX_CALL(DO)                                                                    \
    /* descriptor_calls.cpp */                                                                    \
    DO(read) DO(readv) DO(pread64) DO(pwrite64) DO(lseek) DO(close) DO(dup) DO(dup2) DO(dup3)     \
    DO(pipe) DO(pipe2) DO(fcntl) DO(flock) DO(ioctl) DO(ftruncate) DO(fallocate) DO(fsync)        \
    DO(fdatasync) DO(close_range)                                                                 \
    /* poll_calls.cpp */                                                                          \
    DO(poll) DO(ppoll) DO(select) DO(pselect6)                                                    \
    /* path_calls.cpp */                                                                          \
    DO(open) DO(openat) DO(creat) DO(stat) DO(lstat) DO(fstat) DO(newfstatat) DO(statfs)          \
    DO(access) DO(faccessat) DO(faccessat2) DO(readlink) DO(readlinkat) DO(truncate) DO(unlink)   \
    DO(unlinkat) DO(mkdir) DO(mkdirat) DO(rmdir) DO(mknod) DO(mknodat) DO(rename) DO(renameat)    \
    DO(link) DO(chmod) DO(fchmod) DO(umask) DO(getcwd) DO(chdir) DO(getdents64)                   \
    DO(fchdir) DO(fstatfs) DO(linkat) DO(fchmodat) DO(chown) DO(fchown) DO(utimensat)             \
    /* family_calls.cpp */                                                                        \
    DO(fork) DO(execve) DO(wait4) DO(waitid) DO(getppid) DO(getpgrp) DO(getpgid) DO(setpgid)      \
    DO(getsid) DO(setsid) DO(times) DO(getrusage)                                                 \
    /* signal_calls.cpp */                                                                        \
    DO(rt_sigaction) DO(rt_sigprocmask) DO(rt_sigpending) DO(rt_sigsuspend) DO(rt_sigtimedwait)   \
    DO(rt_sigreturn) DO(sigaltstack) DO(pause) DO(kill) DO(tkill) DO(tgkill) DO(rt_sigqueueinfo)  \
    DO(rt_tgsigqueueinfo) DO(alarm) DO(setitimer) DO(getitimer)                                   \
    /* timer_calls.cpp */                                                                         \
    DO(timer_create) DO(timer_settime) DO(timer_gettime) DO(timer_getoverrun) DO(timer_delete)    \
    /* system_v_calls.cpp */                                                                      \
    DO(semget) DO(semop) DO(semtimedop) DO(semctl) DO(msgget) DO(msgsnd) DO(msgrcv) DO(msgctl)    \
    DO(shmget) DO(shmat) DO(shmdt) DO(shmctl)                                                     \
    /* queue_calls.cpp */                                                                         \
    DO(mq_open) DO(mq_unlink) DO(mq_timedsend) DO(mq_timedreceive) DO(mq_getsetattr) DO(mq_notify)
// clang-format on
#define DECLARE(name) Handler linux_##name;
FOR_EACH_UNIX_CALL(DECLARE)
#undef DECLARE

/// To the console these write with no lock held.
UnlockedHandler linux_write, linux_writev;

/// The libraries look for time zones and the like by themselves, and can do without.
bool is_for_library(const char* path);
