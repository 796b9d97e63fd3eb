// The search's memory. The program's heap and globals go back to the snapshot before each
// schedule, so the search uses neither. These operators are local to check.o.
#include "check/arena.h"

#include <sys/mman.h>

#include "abi/control.h"

namespace {

constexpr u64 stack_size = 1 << 20;
constexpr u64 arena_size = u64{1} << 36;
constexpr u64 smallest_block = 32;

struct FreeBlock {
    FreeBlock* next;
};

/// Blocks are powers of two, and a freed one waits for the next request of its size.
struct Arena {
    FreeBlock* free[40];
    u64 used;
};

Arena& arena() {
    return *reinterpret_cast<Arena*>(abi::search_memory + stack_size);
}

int size_class(size_t size) {
    return 64 - __builtin_clzll((size - 1) | (smallest_block - 1));
}

}  // namespace

void* map_search_memory() {
    const void* start =
        mmap(reinterpret_cast<void*>(abi::search_memory), arena_size, PROT_READ | PROT_WRITE,
             MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED) return nullptr;
    arena().used = 4096;
    return &arena();
}

void* operator new(size_t size) {
    const int kind = size_class(size);
    if (FreeBlock* block = arena().free[kind]) {
        arena().free[kind] = block->next;
        return block;
    }
    void* block = reinterpret_cast<char*>(&arena()) + arena().used;
    arena().used += u64{1} << kind;
    return block;
}

void operator delete(void* block, size_t size) noexcept {
    FreeBlock*& first = arena().free[size_class(size)];
    *static_cast<FreeBlock*>(block) = {first};
    first = static_cast<FreeBlock*>(block);
}

// std::vector always gives the size (-fsized-deallocation), so this one is never called.
void operator delete(void*) noexcept {
    __builtin_trap();
}

// A C program has no C++ library to supply these.
namespace std {
[[noreturn]] void __throw_length_error(const char*) {
    __builtin_trap();
}
[[noreturn]] void __throw_bad_alloc() {
    __builtin_trap();
}
[[noreturn]] void __throw_bad_array_new_length() {
    __builtin_trap();
}
}  // namespace std
