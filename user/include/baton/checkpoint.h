// The point that `--on-deadlock rollback` returns a victim to.
#pragma once

#include <baton/calls.h>

namespace baton {

/// Saves this thread's registers, stack, locks and pool units. Returns 0 now, and after each
/// rollback returns again with the number of rollbacks so far.
[[gnu::returns_twice]] inline int checkpoint() {
    return baton_checkpoint(nullptr, 0);
}

/// The same, and `data` is put back too. Other globals and the heap stay as they are.
template <class T>
[[gnu::returns_twice]] int checkpoint(T& data) {
    static_assert(__is_trivially_copyable(T), "the data is saved as bytes");
    return baton_checkpoint(&data, sizeof(T));
}

/// Call this before doing what must not be done twice.
inline void clear_checkpoint() {
    baton_checkpoint_clear();
}

}  // namespace baton
