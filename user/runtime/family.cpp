// What the runtime must do when a program is several processes.
#include <stdio.h>
#include <stdio_ext.h>
#include <string.h>
#include <unistd.h>

#include "runtime/checker.h"
#include "runtime/lock.h"
#include "runtime/unix.h"

// A weak reference brings nothing into the program, so these are null unless it uses them.
[[gnu::weakref("fork")]] static void its_fork();
[[gnu::weakref("kill")]] static void its_kill();
[[gnu::weakref("sigqueue")]] static void its_sigqueue();
[[gnu::weakref("tgkill")]] static void its_tgkill();
[[gnu::weakref("mq_notify")]] static void its_mq_notify();

extern "C" int __real_setvbuf(FILE* file, char* buffer, int mode, size_t size);

namespace {

bool has_chosen_buffering, keeps_lines_whole;

/// The lock of a stream keeps threads from mixing their lines, but not processes: `puts` alone is
/// two writes. So they get a buffer for one line, as on a Linux terminal.
void keep_lines_whole() {
    static char line[BUFSIZ];
    if constexpr (checking)
        if (!checker::orders_output()) return;  // or the last line would be part of each state
    if (has_chosen_buffering || __fbufsize(stdout) > 1) return;
    __real_setvbuf(stdout, line, _IOLBF, sizeof line);
    keeps_lines_whole = true;
}

/// The first return address on the stack that follows a call of fork.
Site site_of_fork() {
    constexpr u8 call_instruction = 0xe8;
    const auto* slot = static_cast<const u64*>(__builtin_frame_address(0));
    for (int i = 0; i < 64 && key_of(slot) < stack_limit(); ++i, ++slot) {
        if (!is_program_code(*slot)) continue;
        const u8* after = reinterpret_cast<const u8*>(*slot);
        i32 distance = 0;
        memcpy(&distance, after - sizeof distance, sizeof distance);
        if (after[-5] == call_instruction && *slot + distance == reinterpret_cast<u64>(its_fork))
            return *slot;
    }
    return 0;
}

void before_fork() {
    keep_lines_whole();
    if (!checking) self.block.child_site = site_of_fork();
}

void in_child() {
    features &= ~abi::is_first_process;
    start_lock_order_anew();
}

}  // namespace

u64 habits() {
    const bool sends = its_kill || its_sigqueue || its_tgkill || its_mq_notify;
    return (its_fork ? u64{abi::forks} : 0) | (sends ? u64{abi::sends_signals} : 0);
}

void prepare_for_families() {
    if (its_fork) pthread_atfork(before_fork, nullptr, in_child);
    if (features & abi::shares_console) keep_lines_whole();
}

void before_reading_input() {
    if (keeps_lines_whole) fflush(stdout);
}

extern "C" {

int __wrap_setvbuf(FILE* file, char* buffer, int mode, size_t size) {
    has_chosen_buffering |= file == stdout;
    return __real_setvbuf(file, buffer, mode, size);
}

void __wrap_setbuf(FILE* file, char* buffer) {
    __wrap_setvbuf(file, buffer, buffer ? _IOFBF : _IONBF, BUFSIZ);
}

}  // extern "C"
