// Correct programs, each of which orders its accesses in a different way.
#define _GNU_SOURCE
#include <errno.h>
#include <sched.h>
#include <stdatomic.h>
#include <time.h>
#include "cases.h"

pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
pthread_once_t once = PTHREAD_ONCE_INIT;
pthread_spinlock_t spinlock;
pthread_barrier_t barrier;
pthread_key_t key;
sem_t empty, full;
int counter, ready, slots[2];
atomic_int taken, turn, wants[2], next_ticket;
_Thread_local int own;

static struct timespec in_a_second(void) {
    struct timespec time;
    clock_gettime(CLOCK_REALTIME, &time);
    time.tv_sec += 1;
    return time;
}

THREAD(add) {
    pthread_mutex_lock(&a);
    counter++;
    pthread_mutex_unlock(&a);
    return NULL;
}
THREAD(add_by_trying) {
    while (pthread_mutex_trylock(&a) != 0) sched_yield();
    counter++;
    pthread_mutex_unlock(&a);
    return NULL;
}
THREAD(add_by_spinlock) {
    pthread_spin_lock(&spinlock);
    counter++;
    pthread_spin_unlock(&spinlock);
    return NULL;
}
THREAD(add_by_file_lock) {
    flockfile(stdout);
    printf("%d\n", ++counter);
    funlockfile(stdout);
    return NULL;
}
THREAD(add_by_exchange) {
    while (atomic_exchange(&taken, 1)) {
    }
    counter++;
    taken = 0;
    return NULL;
}
THREAD(add_by_ticket) {
    int mine = next_ticket++;
    while (turn != mine) {
    }
    counter++;
    turn++;
    return NULL;
}
THREAD(add_by_peterson) {
    wants[NUMBER] = 1;
    turn = 1 - NUMBER;
    while (wants[1 - NUMBER] && turn != NUMBER) {
    }
    counter++;
    wants[NUMBER] = 0;
    return NULL;
}
THREAD(add_backing_off) {
    while (NUMBER == 0) {
        pthread_mutex_lock(&b);
        if (pthread_mutex_trylock(&a) == 0) break;
        pthread_mutex_unlock(&b);
    }
    if (NUMBER != 0) {
        pthread_mutex_lock(&a);
        pthread_mutex_lock(&b);
    }
    counter++;
    pthread_mutex_unlock(&a);
    pthread_mutex_unlock(&b);
    return NULL;
}
THREAD(add_in_turn) {
    pthread_mutex_lock(&a);
    while (counter != NUMBER) pthread_cond_wait(&changed, &a);
    counter++;
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&a);
    return NULL;
}
THREAD(add_after_polling) {
    for (int done = 0; !done; usleep(100)) {
        pthread_mutex_lock(&a);
        if (counter == NUMBER) done = ++counter;
        pthread_mutex_unlock(&a);
    }
    return NULL;
}
THREAD(read_table) {
    pthread_rwlock_rdlock(&table);
    assert(slots[0] == slots[1]);
    pthread_rwlock_unlock(&table);
    return NULL;
}
THREAD(write_table) {
    pthread_rwlock_wrlock(&table);
    slots[0]++;
    slots[1]++;
    pthread_rwlock_unlock(&table);
    return NULL;
}
THREAD(produce) {
    for (int i = 0; i < 5; ++i) {
        sem_wait(&empty);
        slots[i % 2] = i;
        sem_post(&full);
    }
    return NULL;
}
THREAD(consume) {
    for (int i = 0; i < 5; ++i) {
        sem_wait(&full);
        assert(slots[i % 2] == i);
        sem_post(&empty);
    }
    return NULL;
}
THREAD(swap_at_barrier) {
    for (int round = 1; round <= 2; ++round) {
        slots[NUMBER] = round;
        pthread_barrier_wait(&barrier);
        assert(slots[1 - NUMBER] == round);
        pthread_barrier_wait(&barrier);
    }
    return NULL;
}
static void initialize(void) {
    ready = 1;
}
THREAD(use_once) {
    pthread_once(&once, initialize);
    assert(ready);
    return NULL;
}
THREAD(use_heap) {
    for (int size = 4; size < 3000; size *= 5) {
        char* volatile block = malloc(size);
        block[0] = block[size - 1] = 1;
        free(block);
    }
    char* text = strdup("own");
    text[0] = 'O';
    pthread_setspecific(key, text);
    return NULL;
}
THREAD(use_stack) {
    char text[32];
    own++;
    errno = 0;
    sprintf(text, "%d", own);
    assert(text[0] == '1');
    return NULL;
}
THREAD(publish) {
    ready = 1;
    atomic_thread_fence(memory_order_release);
    atomic_store_explicit(&taken, 1, memory_order_relaxed);
    return NULL;
}
THREAD(subscribe) {
    while (!atomic_load_explicit(&taken, memory_order_relaxed)) {
    }
    atomic_thread_fence(memory_order_acquire);
    assert(ready);
    return NULL;
}
THREAD(post) {
    ready = 1;
    sem_post(&full);
    return NULL;
}
THREAD(wait_a_while) {
    struct timespec time = in_a_second();
    if (sem_timedwait(&full, &time) == 0) assert(ready);
    return NULL;
}
static void unlock(void* mutex) {
    pthread_mutex_unlock(mutex);
}
THREAD(wait_for_ever) {
    pthread_mutex_lock(&a);
    pthread_cleanup_push(unlock, &a);
    while (!ready) pthread_cond_wait(&changed, &a);
    pthread_cleanup_pop(1);
    return NULL;
}
THREAD(tick_for_ever) {
    while (!ready) sleep(1);
    return NULL;
}

static void count_to(int count, void* (*function)(void*)) {
    start(function, count);
    join_all();
    assert(counter == count);
}

int main(int argc, char** argv) {
    sem_init(&empty, 0, 2);
    sem_init(&full, 0, 0);
    pthread_spin_init(&spinlock, 0);
    pthread_barrier_init(&barrier, NULL, 2);
    pthread_key_create(&key, free);
    CASE("mutex") count_to(SIZE ? SIZE : 3, add);
    CASE("trylock") count_to(3, add_by_trying);
    CASE("spinlock") count_to(3, add_by_spinlock);
    CASE("file-lock") count_to(2, add_by_file_lock);
    CASE("exchange") count_to(3, add_by_exchange);
    CASE("ticket") count_to(3, add_by_ticket);
    CASE("peterson") count_to(2, add_by_peterson);
    CASE("back-off") count_to(2, add_backing_off);
    CASE("ring") count_to(3, add_in_turn);
    CASE("polling") count_to(2, add_after_polling);
    CASE("rwlock") {
        start(read_table, 2);
        start(write_table, 2);
    }
    CASE("buffer") run_both(produce, consume);
    CASE("barrier") start(swap_at_barrier, 2);
    CASE("once") start(use_once, 3);
    CASE("heap") start(use_heap, 3);
    CASE("fences") run_both(subscribe, publish);
    CASE("timed") run_both(wait_a_while, post);
    CASE("detached") {
        for (int i = 0; i < 3; ++i) {
            start(use_stack, 1);
            pthread_detach(threads[i]);
            sleep(1);
        }
        pthread_exit(NULL);
    }
    CASE("cancel") {
        start(wait_for_ever, 1);
        start(tick_for_ever, 1);
        pthread_cancel(threads[0]);
        pthread_cancel(threads[1]);
        join_all();
        add(NULL);
    }
    CASE("left-waiting") {
        start(wait_for_ever, 2);
        return 0;
    }
    join_all();
    return 0;
}
