// Runs one thread for each argument, and prints all that the threads saw. An argument is a list of
// instructions, each a letter and the number of an object.
#define _GNU_SOURCE
#include <stdatomic.h>
#include <time.h>
#include "cases.h"

static pthread_mutex_t mutexes[2];
static pthread_cond_t conditions[2];
static pthread_rwlock_t rwlock;
static pthread_barrier_t barrier;
static sem_t semaphores[2];
static atomic_int atomics[2];
static volatile int plain[2];
static int guarded[2];  // by the mutex of the same number
static const struct timespec deadline = {.tv_sec = 2000000000};
static char** scripts;
static char seen[8][32];

/// Returns what it saw, or -1.
static int carry_out(char letter, int n, int me) {
    int value = 0;
    switch (letter) {
    case 'r': return plain[n];
    case 'w': plain[n] = me; break;
    case 'l': return atomics[n];
    case 's': atomic_store_explicit(&atomics[n], me, memory_order_release); break;
    case 'z': atomics[n] = 0; break;
    case 'x': return atomic_exchange(&atomics[n], me);
    case 'c': atomic_compare_exchange_strong(&atomics[n], &value, me); return value;
    case 'f': atomic_thread_fence(memory_order_seq_cst); break;
    case 'F': __asm__ volatile("mfence" ::: "memory"); break;
    case 'y':
        while (atomics[n] == 0) {
        }
        break;
    case 'g':
        value = guarded[n];
        guarded[n] = me;
        return value;
    case 'L': pthread_mutex_lock(&mutexes[n]); break;
    case 'U': pthread_mutex_unlock(&mutexes[n]); break;
    case 'T': return pthread_mutex_trylock(&mutexes[n]) != 0;
    case 'M': return pthread_mutex_timedlock(&mutexes[n], &deadline) != 0;
    case 'R': pthread_rwlock_rdlock(&rwlock); break;
    case 'W': pthread_rwlock_wrlock(&rwlock); break;
    case 'Q':
        return (n ? pthread_rwlock_trywrlock(&rwlock) : pthread_rwlock_tryrdlock(&rwlock)) != 0;
    case 'X': pthread_rwlock_unlock(&rwlock); break;
    case 'P': sem_wait(&semaphores[n]); break;
    case 'V': sem_post(&semaphores[n]); break;
    case 'p': return sem_trywait(&semaphores[n]) != 0;
    case 't': return sem_timedwait(&semaphores[n], &deadline) != 0;
    case 'v': sem_getvalue(&semaphores[n], &value); return value;
    case 'C': pthread_cond_wait(&conditions[n], &mutexes[n]); break;
    case 'D': return pthread_cond_timedwait(&conditions[n], &mutexes[n], &deadline) != 0;
    case 'S': pthread_cond_signal(&conditions[n]); break;
    case 'A': pthread_cond_broadcast(&conditions[n]); break;
    case 'B': return pthread_barrier_wait(&barrier) != 0;
    default: abort();
    }
    return -1;
}

THREAD(interpret) {
    char* next = seen[NUMBER];
    for (const char* at = scripts[NUMBER]; *at; at += 2) {
        const int value = carry_out(at[0], at[1] - '0', (int)NUMBER + 1);
        if (value >= 0) *next++ = (char)('0' + value);
        // After a try that fails, leave out what it guards, up to the unlock.
        if (value == 1 && strchr("TMQ", at[0])) at = strpbrk(at, "UX");
    }
    return NULL;
}

int main(int argc, char** argv) {
    const long count = argc - 1;
    scripts = argv + 1;
    sem_init(&semaphores[0], 0, 0);
    sem_init(&semaphores[1], 0, 1);
    pthread_barrier_init(&barrier, NULL, 2);
    // Main is the last thread, which leaves far fewer interleavings to enumerate.
    start(interpret, (int)count - 1);
    interpret((void*)(count - 1));
    join_all();
    for (int i = 0; i < count; ++i) printf("%s|", seen[i]);
    return 0;
}
