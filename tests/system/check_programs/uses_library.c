/* Threads that rely on compiled_library.c. All cases are correct but those called wrong_. */
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

void library_lock(atomic_int*), library_unlock(atomic_int*), library_set(atomic_int*);
void library_yield_until(atomic_int*), library_fence(void);
void library_call_locked(atomic_int*, void (*)(void));
int library_get(atomic_int*);

static atomic_int word, wants[2], inside;
static pthread_mutex_t mutexes[2];
static int shared;

static void add(void) {
    ++shared;
}

static void lock(int me) {
    library_lock(&word);
    shared += me;
    library_unlock(&word);
}

static void callback(int me) {
    for (int i = 0; i <= me; ++i) library_call_locked(&word, add);
}

static void hand_over(int me, void (*give)(atomic_int*), void (*take)(atomic_int*)) {
    if (me) take(&word);
    add();
    if (!me) give(&word);
}

static void set_in_sight(atomic_int* flag) {
    *flag = 1;
}

static void spin_in_sight(atomic_int* flag) {
    while (!*flag) continue;
}

static void poll_the_library(atomic_int* flag) {
    while (!library_get(flag)) continue;
}

static void it_sets(int me) {
    hand_over(me, library_set, spin_in_sight);
}

static void it_gets(int me) {
    hand_over(me, set_in_sight, poll_the_library);
}

static void it_yields(int me) {
    hand_over(me, set_in_sight, library_yield_until);
}

static void fence(int me) {
    atomic_store_explicit(&wants[me], 1, memory_order_relaxed);
    library_fence();
    if (!atomic_load_explicit(&wants[!me], memory_order_relaxed)) assert(++inside == 1);
}

static void wrong_race(int me) {
    lock(me);
    add();
}

static void wrong_order(int me) {
    library_fence();
    pthread_mutex_lock(&mutexes[me]);
    pthread_mutex_lock(&mutexes[!me]);
    pthread_mutex_unlock(&mutexes[0]);
    pthread_mutex_unlock(&mutexes[1]);
}

#define CASE(name) {#name, name}
static const struct {
    const char* name;
    void (*run)(int);
} cases[] = {CASE(lock),      CASE(callback), CASE(it_sets),    CASE(it_gets),
             CASE(it_yields), CASE(fence),    CASE(wrong_race), CASE(wrong_order)},
  *chosen = cases;

static void* second(void* unused) {
    chosen->run(1);
    return unused;
}

int main(int argc, char** argv) {
    pthread_t thread;
    while (strcmp(chosen->name, argv[argc - 1]) != 0) ++chosen;
    pthread_create(&thread, NULL, second, NULL);
    chosen->run(0);
    pthread_join(thread, NULL);
}
