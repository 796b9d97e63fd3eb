// What the compiler expects to find even in a freestanding program.
#include "lib/basics.h"

extern "C" {

[[gnu::used]] void* memset(void* destination, int byte, size_t count) {
    void* to = destination;
    const u64 pattern = static_cast<u8>(byte) * u64{0x0101'0101'0101'0101};
    size_t words = count / 8, rest = count % 8;
    asm volatile("rep stosq" : "+D"(to), "+c"(words) : "a"(pattern) : "memory");
    asm volatile("rep stosb" : "+D"(to), "+c"(rest) : "a"(pattern) : "memory");
    return destination;
}

[[gnu::used]] void* memcpy(void* destination, const void* source, size_t count) {
    void* to = destination;
    size_t words = count / 8, rest = count % 8;
    asm volatile("rep movsq" : "+D"(to), "+S"(source), "+c"(words) : : "memory");
    asm volatile("rep movsb" : "+D"(to), "+S"(source), "+c"(rest) : : "memory");
    return destination;
}

[[gnu::used]] void* memmove(void* destination, const void* source, size_t count) {
    if (destination <= source) return memcpy(destination, source, count);
    auto* to = static_cast<volatile u8*>(destination);  // or the loop becomes a call of memmove
    while (count-- > 0) to[count] = static_cast<const u8*>(source)[count];
    return destination;
}

// The kernel never exits, so its globals are never destroyed.
void* __dso_handle;
int __cxa_atexit(void (*)(void*), void*, void*) {
    return 0;
}

void __cxa_pure_virtual() {
    panic("call of a pure virtual function");
}

}  // extern "C"

// A virtual destructor mentions it. Kernel objects are freed by `dispose`, in memory/heap.h.
void operator delete(void*) noexcept {
    panic("call of operator delete");
}

void operator delete(void*, size_t) noexcept {
    panic("call of operator delete");
}
