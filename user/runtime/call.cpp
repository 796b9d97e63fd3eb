#include "runtime/call.h"

#include <pthread.h>

extern "C" void* __libc_stack_end;

namespace {

/// The prebuilt libraries keep no frame pointers, so we step over their frames by looking for the
/// next return address. The ABI's stack alignment puts one only in every second word.
template <typename Predicate>
const u64* scan(const u64* slot, Predicate is_wanted) {
    constexpr int words_to_try = 256;
    for (int i = 0; i < words_to_try && key_of(slot + i) < stack_limit(); i += 2)
        if (is_wanted(slot[i])) return slot + i;
    return nullptr;
}

}  // namespace

/// The C library puts a thread's descriptor above its stack, except for main's.
u64 stack_limit() {
    const u64 descriptor = key_of(__builtin_thread_pointer());
    return descriptor > key_of(&descriptor) ? descriptor : key_of(__libc_stack_end);
}

const u64* outer_frame(const u64* frame) {
    const u64 outer = frame[0];
    const bool is_frame = outer > key_of(frame) && outer <= stack_limit() - 16 && outer % 16 == 0;
    return is_frame ? reinterpret_cast<const u64*>(outer) : nullptr;
}

Site find_site(const u64* frame) {
    while (const u64* slot =
               is_compiled_code(frame[1]) ? frame + 1 : scan(frame + 1, is_compiled_code)) {
        if (is_program_code(*slot)) return *slot;
        frame = outer_frame(frame);
        if (key_of(frame) <= key_of(slot)) {
            slot = scan(slot, is_program_code);  // a library has used rbp for something else
            return slot ? *slot : 0;
        }
    }
    return 0;
}

void complain(Misuse misuse, u64 key, Site site, u64 detail) {
    enter_kernel({Call::complain, site, number_of(misuse), key, detail});
    __builtin_trap();
}

void send_record(const char* text, int length) {
    enter_kernel({Call::record, 0, key_of(text), static_cast<u64>(length)});
}
