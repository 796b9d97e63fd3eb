/* The detector's matrix: `matrix PATTERN PRIMITIVE...` plays one pattern on each primitive in turn.
 * Barriers and semaphores force each pattern, so the result is the same on any number of CPUs. */
#include "staging.h"

/* `shared` is a readers-writer lock that is held for reading and wanted for writing. */
enum primitive {
    mutex,
    recursive,
    inheriting,
    spinlock,
    exclusive,
    shared,
    semaphore,
    pool,
    mixed
};
static const char* const primitive_names[] = {"mutex",     "recursive", "inheriting",
                                              "spinlock",  "exclusive", "shared",
                                              "semaphore", "pool",      "mixed"};
enum { most = 8 };

static enum primitive primitive;
static int ring_size;
static pthread_mutex_t mutexes[most];
static pthread_spinlock_t spinlocks[most];
static pthread_rwlock_t rwlocks[most];
static sem_t semaphores[most];
static baton_pool pools[most];
static pthread_barrier_t all_hold;
static sem_t holding, go;

static enum primitive kind_of(long i) {
    return primitive == mixed ? (enum primitive)i : primitive;
}

static void create(long i) {
    init_mutex(&mutexes[i],
               kind_of(i) == recursive ? PTHREAD_MUTEX_RECURSIVE : PTHREAD_MUTEX_NORMAL,
               kind_of(i) == inheriting ? PTHREAD_PRIO_INHERIT : PTHREAD_PRIO_NONE);
    OK(pthread_spin_init(&spinlocks[i], 0));
    OK(pthread_rwlock_init(&rwlocks[i], NULL));
    OK(sem_init(&semaphores[i], 0, 1));
    OK(baton_pool_init(&pools[i], 3));
}

static int want(long i) {
    switch (kind_of(i)) {
    case spinlock: return pthread_spin_lock(&spinlocks[i]);
    case exclusive:
    case shared: return pthread_rwlock_wrlock(&rwlocks[i]);
    case semaphore: return sem_wait(&semaphores[i]);
    case pool: return request(&pools[i], 2);
    default: return pthread_mutex_lock(&mutexes[i]);
    }
}

static int hold(long i) {
    return kind_of(i) == shared ? pthread_rwlock_rdlock(&rwlocks[i]) : want(i);
}

/* With a deadline where the primitive has one, and otherwise as a try. Returns whether it failed.
 */
static int want_briefly(long i) {
    const struct timespec deadline = from_now(CLOCK_REALTIME, 4L * soon);
    switch (kind_of(i)) {
    case spinlock: return pthread_spin_trylock(&spinlocks[i]) == EBUSY;
    case exclusive:
    case shared: return pthread_rwlock_timedwrlock(&rwlocks[i], &deadline) == ETIMEDOUT;
    case semaphore: return sem_timedwait(&semaphores[i], &deadline) == -1;
    case pool: return try_request(&pools[i], 2) == EAGAIN;
    default: return pthread_mutex_timedlock(&mutexes[i], &deadline) == ETIMEDOUT;
    }
}

static int give(long i) {
    switch (kind_of(i)) {
    case spinlock: return pthread_spin_unlock(&spinlocks[i]);
    case exclusive:
    case shared: return pthread_rwlock_unlock(&rwlocks[i]);
    case semaphore: return sem_post(&semaphores[i]);
    case pool: return release(&pools[i], 2);
    default: return pthread_mutex_unlock(&mutexes[i]);
    }
}

static void* pass_through(void* i) {
    OK(want((long)i));
    OK(give((long)i));
    return NULL;
}

static void* ring(void* i) {
    OK(hold((long)i));
    pthread_barrier_wait(&all_hold);
    pass_through(as_pointer(((long)i + 1) % ring_size));
    OK(give((long)i));
    return NULL;
}

static void prepare_ring(int size) {
    ring_size = size;
    OK(pthread_barrier_init(&all_hold, NULL, size));
}

/* ---- These must be reported ---- */

static void cycle(void) {
    prepare_ring(primitive == mixed ? most : 2);
    run_threads(ring, ring_size);
}

static void* run_on(void* unused) {
    for (;;) usleep(1000);
    return NULL;
}

static void cycle_while_others_run(void) {
    start(run_on, 0);
    prepare_ring(3);
    run_threads(ring, 3);
}

static void self(void) {
    OK(hold(0));
    OK(want(0));
}

static void* forget(void* unused) {
    return as_pointer(hold(0));
}

static void exited_holder(void) {
    OK(in_other_thread(forget, 0));
    OK(want(0));
}

static void join_while_holding(void) {
    OK(hold(0));
    in_other_thread(pass_through, 0);
}

static pthread_mutex_t inner = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;

static void nested_monitor(void) {
    OK(hold(0));
    start(pass_through, 0);
    OK(pthread_mutex_lock(&inner));
    OK(pthread_cond_wait(&condition, &inner));
}

/* ---- These must not ---- */

static void* give_way(void* unused) {
    OK(hold(0));
    pthread_barrier_wait(&all_hold);
    REQUIRE(want_briefly(1));
    OK(give(0));
    return NULL;
}

static void timed_wait_in_cycle(void) {
    prepare_ring(2);
    const pthread_t patient = start(ring, 1);
    in_other_thread(give_way, 0);
    finish(patient);
}

/* Every thread is blocked, and the one at the end of the chain only has to wake up. */
static void chain_behind(void (*wait)(void)) {
    pthread_t threads[3];
    prepare_ring(4);
    OK(hold(3));
    for (int i = 0; i < 3; ++i) threads[i] = start(ring, i);
    pthread_barrier_wait(&all_hold);
    wait();
    OK(give(3));
    for (int i = 0; i < 3; ++i) finish(threads[i]);
}

static void sleeping_holder(void) {
    chain_behind(let_others_block);
}

static void read_a_byte(void) {
    char byte = 0;
    EXPECT(read(0, &byte, 1), 1);
}

static void holder_reads_input(void) {
    chain_behind(read_a_byte);
}

static void* post_late(void* semaphore_to_post) {
    let_others_block();
    OK(sem_post(semaphore_to_post));
    return NULL;
}

static void wait_for_third_thread(void) {
    OK(pthread_detach(start(post_late, (long)&go)));
    OK(sem_wait(&go));
}

static void late_post(void) {
    chain_behind(wait_for_third_thread);
}

static void* take_in_order(void* first) {
    OK(hold((long)first));
    pass_through(as_pointer(1 - (long)first));
    OK(give((long)first));
    return NULL;
}

static void opposite_orders_in_turn(void) {
    in_other_thread(take_in_order, 0);
    in_other_thread(take_in_order, 1);
}

static void exited_holder_is_not_wanted(void) {
    OK(in_other_thread(forget, 0));
    in_other_thread(pass_through, 1);
}

/* ---- Patterns that belong to one primitive ---- */

static void* meet(void* unused) {
    pthread_barrier_wait(&all_hold);
    return NULL;
}

static void short_barrier(void) {
    prepare_ring(3);
    run_threads(meet, 2);
}

static void* signal_early(void* unused) {
    return as_pointer(pthread_cond_signal(&condition));
}

static void lost_wakeup(void) {
    in_other_thread(signal_early, 0);
    OK(pthread_mutex_lock(&inner));
    OK(pthread_cond_wait(&condition, &inner));
}

static void* leave_quietly(void* unused) {
    let_others_block();
    return NULL;
}

static void last_poster_exits(void) {
    start(leave_quietly, 0);
    OK(sem_wait(&go));
}

static void* hold_and_leave(void* unused) {
    OK(hold(0));
    OK(sem_post(&holding));
    return leave_quietly(NULL);
}

static void holder_exits_while_others_run(void) {
    start(hold_and_leave, 0);
    start(run_on, 0);
    OK(sem_wait(&holding));
    OK(want(0));
}

static void* write_lock(void* unused) {
    return as_pointer(pthread_rwlock_wrlock(&rwlocks[0]));
}

/* A try fails once the writer is in the queue. */
static void* read_late(void* unused) {
    OK(pthread_mutex_lock(&inner));
    OK(sem_post(&holding));
    while (pthread_rwlock_tryrdlock(&rwlocks[0]) == 0) {
        OK(pthread_rwlock_unlock(&rwlocks[0]));
        sched_yield();
    }
    return as_pointer(pthread_rwlock_rdlock(&rwlocks[0]));
}

static void reader_behind_writer(void) {
    OK(pthread_rwlock_rdlock(&rwlocks[0]));
    start(write_lock, 0);
    start(read_late, 0);
    start(run_on, 0);
    OK(sem_wait(&holding));
    OK(pthread_mutex_lock(&inner));
}

static void* join_back(void* thread) {
    return as_pointer(pthread_join((pthread_t)thread, NULL));
}

static void join_each_other(void) {
    in_other_thread(join_back, (long)pthread_self());
}

static void empty_channel(void) {
    baton_channel channel;
    size_t size = 0;
    OK(baton_channel_open(&channel, "mail", 1));
    OK(baton_channel_receive(&channel, NULL, &size));
}

static void* read_both(void* first) {
    OK(pthread_rwlock_rdlock(&rwlocks[(long)first]));
    pthread_barrier_wait(&all_hold);
    OK(pthread_rwlock_rdlock(&rwlocks[1 - (long)first]));
    for (int i = 0; i < 2; ++i) OK(pthread_rwlock_unlock(&rwlocks[i]));
    return NULL;
}

static void readers_in_opposite_orders(void) {
    prepare_ring(2);
    run_threads(read_both, 2);
}

static void* wait_for_other_semaphore(void* i) {
    OK(sem_wait(&semaphores[(long)i]));
    pthread_barrier_wait(&all_hold);
    OK(sem_wait(&semaphores[1 - (long)i]));
    OK(sem_post(&semaphores[(long)i]));
    return NULL;
}

static void third_thread_posts_into_cycle(void) {
    prepare_ring(3);
    const pthread_t threads[] = {start(wait_for_other_semaphore, 0),
                                 start(wait_for_other_semaphore, 1)};
    pthread_barrier_wait(&all_hold);
    post_late(&semaphores[0]);
    for (int i = 0; i < 2; ++i) finish(threads[i]);
}

static void main_leaves_a_waiter(void) {
    prepare_ring(2);
    start(meet, 0);
    let_others_block();
}

int main(int argc, char** argv) {
    static const struct test_case patterns[] = {CASE(cycle),
                                                CASE(cycle_while_others_run),
                                                CASE(self),
                                                CASE(exited_holder),
                                                CASE(join_while_holding),
                                                CASE(nested_monitor),
                                                CASE(timed_wait_in_cycle),
                                                CASE(sleeping_holder),
                                                CASE(holder_reads_input),
                                                CASE(late_post),
                                                CASE(opposite_orders_in_turn),
                                                CASE(exited_holder_is_not_wanted),
                                                CASE(short_barrier),
                                                CASE(lost_wakeup),
                                                CASE(last_poster_exits),
                                                CASE(holder_exits_while_others_run),
                                                CASE(reader_behind_writer),
                                                CASE(join_each_other),
                                                CASE(empty_channel),
                                                CASE(readers_in_opposite_orders),
                                                CASE(third_thread_posts_into_cycle),
                                                CASE(main_leaves_a_waiter)};
    for (int word = 2; word < argc; ++word) {
        for (primitive = 0; strcmp(primitive_names[primitive], argv[word]) != 0;) ++primitive;
        for (int i = 0; i < most; ++i) create(i);
        run_cases(patterns, COUNT(patterns), argv[1]);
    }
    return 0;
}
