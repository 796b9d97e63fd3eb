// A thousand threads in one deadlock. Just before the ring closes it prints the memory for each
// thread, the kernel's and in all, so that the report can be timed from that line.
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

#include "abi/calls.h"

constexpr long threads = 1000;
static pthread_mutex_t links[threads];
static pthread_barrier_t all_hold;

static long statistic(abi::Statistic which) {
    return syscall(static_cast<long>(abi::Call::statistic), which);
}

static void* link_up(void* place) {
    const long index = reinterpret_cast<long>(place);
    pthread_mutex_lock(&links[index]);
    pthread_barrier_wait(&all_hold);
    pthread_barrier_wait(&all_hold);
    pthread_mutex_lock(&links[(index + 1) % threads]);
    return nullptr;
}

int main() {
    const long free_before = statistic(abi::Statistic::free_frames);
    pthread_barrier_init(&all_hold, nullptr, threads + 1);
    pthread_t thread{};
    for (long i = 0; i < threads; ++i)
        pthread_create(&thread, nullptr, link_up, reinterpret_cast<void*>(i));
    pthread_barrier_wait(&all_hold);
    printf("%ld %ld\n", statistic(abi::Statistic::bytes_per_thread),
           (free_before - statistic(abi::Statistic::free_frames)) * 4096 / threads);
    pthread_barrier_wait(&all_hold);
    return pthread_join(thread, nullptr);
}
