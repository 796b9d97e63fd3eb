// std::random_device. The library's own may need /dev/urandom, as g++ 11's always does here.
#include <sys/syscall.h>

#include "runtime/hooked.h"

extern "C" {

void __wrap__ZNSt13random_device7_M_initERKNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEE() {}

void __wrap__ZNSt13random_device7_M_finiEv() {}

u32 __wrap__ZNSt13random_device9_M_getvalEv() {
    u32 value = 0;
    if constexpr (checking) {
        if (!is_version_1()) {
            draw_random_bytes(&value, sizeof value);
            return value;
        }
    }
    linux_call(SYS_getrandom, key_of(&value), sizeof value);
    return value;
}

double __wrap__ZNKSt13random_device13_M_getentropyEv() {
    return 32;
}

}  // extern "C"
