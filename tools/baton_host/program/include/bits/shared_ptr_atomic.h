// atomic<shared_ptr> has a lock of its own, which it releases with a relaxed operation. That would
// look like a race. Newer versions excuse it by calling ThreadSanitizer, which is not there.
#include <bits/atomic_base.h>
#include <bits/shared_ptr.h>

#pragma push_macro("_GLIBCXX_TSAN")
#undef _GLIBCXX_TSAN
#define memory_order_relaxed memory_order_seq_cst
#include_next <bits/shared_ptr_atomic.h>
#undef memory_order_relaxed
#pragma pop_macro("_GLIBCXX_TSAN")
