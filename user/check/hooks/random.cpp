// getrandom and std::random_device. A run must be repeatable, and yet a loop that draws until it
// gets another value must end.
#include <sys/types.h>

#include "check/hooks/library.h"
#include "runtime/self.h"

namespace {

constinit thread_local u64 draws;

/// SplitMix64.
u64 draw() {
    u64 value = ((u64{self.block.id} << 40) + ++draws) * 0x9e37'79b9'7f4a'7c15;
    value = (value ^ value >> 30) * 0xbf58'476d'1ce4'e5b9;
    value = (value ^ value >> 27) * 0x94d0'49bb'1331'11eb;
    return value ^ value >> 31;
}

}  // namespace

void draw_random_bytes(void* bytes, size_t size) {
    baton_hidden_effect = true;
    for (size_t done = 0; done < size; done += sizeof(u64)) {
        const u64 value = draw();
        memcpy(static_cast<char*>(bytes) + done, &value,
               size - done < sizeof value ? size - done : sizeof value);
    }
}

extern "C" ssize_t baton_checked_getrandom(void* bytes, size_t size, unsigned flags) {
    constexpr unsigned known_flags = 7;
    if (flags & ~known_flags) return with_errno(-EINVAL);
    if (!bytes && size > 0) return with_errno(-EFAULT);
    LibraryAccess{compiled_caller(), bytes}.writes(bytes, size);
    draw_random_bytes(bytes, size);
    return static_cast<ssize_t>(size);
}
