// The host finds a failed assertion's line by unwinding the stack. The shell cannot, so in this
// binary the program says where it is before it aborts.
#include "runtime/call.h"
#include "shell/record.h"
#include "shell/text.h"

extern "C" {

u32 baton_own_thread_id();
[[noreturn]] void __real___assert_fail(const char*, const char*, unsigned, const char*);

[[noreturn]] void __wrap___assert_fail(const char* expression, const char* file, unsigned line,
                                       const char* function) {
    const std::string record =
        format("assert thread=%u site=%p text=%s", baton_own_thread_id(),
               __builtin_return_address(0), Record::escaped(expression).c_str());
    enter_kernel({Call::record, 0, key_of(record.data()), record.size()});
    __real___assert_fail(expression, file, line, function);
}

}  // extern "C"
