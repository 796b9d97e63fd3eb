// usage: limits NAME
//
// Takes one kind of thing until it is refused, prints how many it got and the error, and gives them
// all back. It does so twice, so that anything that was not given back shows.
#include <fcntl.h>
#include <semaphore.h>
#include <sys/mman.h>

#include "exhaust.h"

namespace {

pthread_mutex_t door = PTHREAD_MUTEX_INITIALIZER;

void threads() {
    static pthread_t all[abi::max_threads];
    const auto pass = [](void*) -> void* {
        pthread_mutex_lock(&door);
        pthread_mutex_unlock(&door);
        return nullptr;
    };
    pthread_mutex_lock(&door);
    exhaust([&](u32 i) { return pthread_create(&all[i], nullptr, pass, nullptr); },
            [](u32 i) {
                if (i == 0) pthread_mutex_unlock(&door);
                join(all[i]);
            });
}

void processes() {
    static int all[abi::max_processes];
    const auto idle = [](long) { return static_cast<int>(sleep(100'000)); };
    exhaust([&](u32 i) { return (all[i] = baton_process_start(idle, 0)) < 0 ? errno : 0; },
            [](u32 i) {
                baton_process_kill(all[i]);
                EXPECT(status_of(all[i]) == abi::status_killed);
            });
}

void objects() {
    static sem_t all[abi::max_objects + 1];
    exhaust([](u32 i) { return sem_init(&all[i], 0, 1) ? errno : 0; },
            [](u32 i) { EXPECT(sem_destroy(&all[i]) == 0); });
}

template <u32 Capacity>
void channels() {
    static baton_channel all[abi::max_named_objects + 1];
    exhaust(
        [](u32 i) {
            char name[16];
            snprintf(name, sizeof name, "%u", i);
            return baton_channel_open(&all[i], name, Capacity);
        },
        [](u32 i) { EXPECT(baton_channel_close(&all[i]) == 0); });
}

void capacity() {
    exhaust(
        [](u32 i) {
            baton_channel channel;
            const int error = baton_channel_open(&channel, "wide", i + 1);
            return error ? error : baton_channel_close(&channel);
        },
        [](u32) {});
}

void kinds() {
    static baton_pool all[abi::max_kinds + 1];
    exhaust(
        [](u32 i) {
            const baton_units one{&all[i], 1};
            EXPECT(baton_pool_init(&all[i], 1) == 0);
            return baton_pool_request(&one, 1);
        },
        [](u32 i) {
            const baton_units one{&all[i], 1};
            EXPECT(baton_pool_release(&one, 1) == 0);
        });
}

void mappings() {
    static constexpr auto place = [](u64 i) {
        return reinterpret_cast<void*>(0x2000'0000'0000 + i * 8192);
    };
    constexpr int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED;
    exhaust([](u32 i) { return mmap(place(i), 1, 0, flags, -1, 0) == MAP_FAILED ? errno : 0; },
            [](u32 i) { EXPECT(munmap(place(abi::max_mappings - 1 - i), 1) == 0); });
    EXPECT(munmap(place(0), u64{abi::max_mappings} * 8192) == 0);
}

template <size_t Size>
void memory() {
    static void* all[(64 << 20) / Size];
    exhaust(
        [](u32 i) {
            if (!(all[i] = malloc(Size))) return errno;
            memset(all[i], 1, Size);
            return 0;
        },
        [](u32 i) { free(all[i]); });
}

/// Memory that was promised but is not there ends the process that touches it, and no other.
template <u64 Stride>
void overdraw() {
    const auto touch = [](long) {
        constexpr int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
        auto* at = static_cast<volatile char*>(
            mmap(nullptr, Stride << 16, PROT_READ | PROT_WRITE, flags, -1, 0));
        for (u64 i = 0; i < 1 << 16; ++i) at[i * Stride] = 1;
        return 0;
    };
    printf("%d\n", status_of(start_process(touch)));
}

/// A lock costs the kernel memory only while it is in use, however many there have been.
void idle_locks() {
    constexpr u32 count = 3 * abi::max_objects;
    static char places[count];
    for (char& place : places) EXPECT(baton_wakeup(&place) == 0);
    printf("%d\n", statistic(abi::Statistic::heap_objects) <= abi::max_objects + 100);
}

const struct {
    const char* name;
    void (*reach)();
} limits[] = {
    {"threads", threads},
    {"processes", processes},
    {"objects", objects},
    {"named-objects", channels<1>},
    {"big-channels", channels<abi::max_capacity>},
    {"capacity", capacity},
    {"kinds", kinds},
    {"mappings", mappings},
    {"small-blocks", memory<4000>},
    {"large-blocks", memory<1 << 20>},
    {"pages", overdraw<4096>},
    {"page-tables", overdraw<1 << 30>},
    {"idle-locks", idle_locks},
};

}  // namespace

int main(int argc, char** argv) {
    EXPECT(argc == 2);
    for (const auto& limit : limits)
        for (int round = 0; round < 2 && strcmp(limit.name, argv[1]) == 0; ++round) limit.reach();
}
