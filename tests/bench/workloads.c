/* The workloads of `make bench`, in plain POSIX C. The same file runs on Baton and, as init, on
 * Linux. Each checks its own result, and prints its name and the nanoseconds for one operation.
 * The arguments name the workloads to run. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#define REQUIRE(condition) require(condition, #condition)

static void require(int holds, const char* what) {
    if (holds) return;
    printf("wrong %s\n", what);
    exit(1);
}

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static double started;

/* Runs body(0) to body(count - 1), each in a thread. */
static void in_threads(long count, void* (*body)(void*)) {
    pthread_t threads[8];
    for (long i = 0; i < count; ++i) REQUIRE(pthread_create(&threads[i], 0, body, (void*)i) == 0);
    for (long i = 0; i < count; ++i) pthread_join(threads[i], 0);
}

static long rounds;
static long counter;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void* count_under_mutex(void* unused) {
    for (long i = rounds; i > 0; --i) {
        pthread_mutex_lock(&mutex);
        ++counter;
        pthread_mutex_unlock(&mutex);
    }
    return unused;
}

static long count_with(long threads, long each) {
    rounds = each;
    counter = 0;
    in_threads(threads, count_under_mutex);
    REQUIRE(counter == threads * each);
    return counter;
}

static long mutex_alone(void) {
    return count_with(1, 6000000);
}

static long mutex_contended(void) {
    return count_with(4, 1500000);
}

static sem_t turns[2];

static void* take_turns(void* argument) {
    const long me = (long)argument;
    for (long i = 0; i < rounds; ++i) {
        sem_wait(&turns[me]);
        REQUIRE(counter++ % 2 == me);
        sem_post(&turns[1 - me]);
    }
    return 0;
}

static long hand_off(void) {
    rounds = 30000;
    counter = 0;
    sem_init(&turns[0], 0, 1);
    sem_init(&turns[1], 0, 0);
    in_threads(2, take_turns);
    return counter;
}

enum { SLOTS = 8 };
static pthread_cond_t not_full = PTHREAD_COND_INITIALIZER, not_empty = PTHREAD_COND_INITIALIZER;
static long slots[SLOTS], put, taken, sum;

static void* produce_or_consume(void* argument) {
    const int produces = (long)argument % 2 == 0;
    for (long item = 1; item <= rounds; ++item) {
        pthread_mutex_lock(&mutex);
        if (produces) {
            while (put - taken == SLOTS) pthread_cond_wait(&not_full, &mutex);
            slots[put++ % SLOTS] = item;
            pthread_cond_signal(&not_empty);
        } else {
            while (put == taken) pthread_cond_wait(&not_empty, &mutex);
            sum += slots[taken++ % SLOTS];
            pthread_cond_signal(&not_full);
        }
        pthread_mutex_unlock(&mutex);
    }
    return 0;
}

static long bounded_buffer(void) {
    rounds = 60000;
    put = taken = sum = 0;
    in_threads(4, produce_or_consume);
    REQUIRE(sum == rounds * (rounds + 1));
    return taken;
}

static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static volatile long twin;

static void* read_mostly(void* unused) {
    for (long i = rounds; i > 0; --i) {
        if (i % 10 == 0) {
            pthread_rwlock_wrlock(&rwlock);
            twin = ++counter;
        } else {
            pthread_rwlock_rdlock(&rwlock);
            REQUIRE(twin == counter);
        }
        pthread_rwlock_unlock(&rwlock);
    }
    return unused;
}

static long readers_writer(void) {
    rounds = 1000000;
    twin = counter = 0;
    in_threads(4, read_mostly);
    REQUIRE(counter == 4 * rounds / 10);
    return 4 * rounds;
}

enum { SEATS = 5 };
static pthread_mutex_t forks[SEATS];
static long uses[SEATS];

static void* dine(void* argument) {
    const long left = (long)argument, right = (left + 1) % SEATS;
    const long first = left < right ? left : right, second = left + right - first;
    for (long i = rounds; i > 0; --i) {
        pthread_mutex_lock(&forks[first]);
        pthread_mutex_lock(&forks[second]);
        ++uses[first];
        ++uses[second];
        pthread_mutex_unlock(&forks[second]);
        pthread_mutex_unlock(&forks[first]);
    }
    return 0;
}

static long serve(long meals) {
    rounds = meals;
    memset(uses, 0, sizeof uses);
    in_threads(SEATS, dine);
    for (int i = 0; i < SEATS; ++i) REQUIRE(uses[i] == 2 * meals);
    return SEATS * meals;
}

static long philosophers(void) {
    return serve(600000);
}

static pthread_barrier_t barrier;

static void* meet(void* unused) {
    for (long i = 0; i < rounds; ++i) {
        __atomic_fetch_add(&counter, 1, __ATOMIC_RELAXED);
        pthread_barrier_wait(&barrier);
        REQUIRE(__atomic_load_n(&counter, __ATOMIC_RELAXED) >= 4 * (i + 1));
    }
    return unused;
}

/* An operation is one thread's wait. */
static long barrier_rounds(void) {
    rounds = 15000;
    counter = 0;
    pthread_barrier_init(&barrier, 0, 4);
    in_threads(4, meet);
    pthread_barrier_destroy(&barrier);
    return counter;
}

static void* keep_yielding(void* unused) {
    for (long i = 0; i < rounds; ++i) REQUIRE(sched_yield() == 0);
    return unused;
}

static long yield_among(long threads) {
    rounds = 160000 / threads;
    in_threads(threads, keep_yielding);
    return threads * rounds;
}

static long yield(void) {
    return yield_among(4);
}

static void* add_one(void* argument) {
    return (char*)argument + 1;
}

static long create_and_join(void) {
    void* value = 0;
    for (int i = 0; i < 4000; ++i) {
        pthread_t thread;
        REQUIRE(pthread_create(&thread, 0, add_one, value) == 0);
        pthread_join(thread, &value);
    }
    REQUIRE((long)value == 4000);
    return (long)value;
}

static sem_t* binary;

static void* count_under_semaphore(void* unused) {
    sem_t* const lock = binary;
    for (long i = rounds; i > 0; --i) {
        sem_wait(lock);
        ++counter;
        sem_post(lock);
    }
    return unused;
}

static long count_with_semaphore(sem_t* lock, long threads, long each) {
    binary = lock;
    rounds = each;
    counter = 0;
    in_threads(threads, count_under_semaphore);
    REQUIRE(counter == threads * each);
    return counter;
}

static long semaphore_alone(void) {
    sem_init(&turns[0], 0, 1);
    return count_with_semaphore(&turns[0], 1, 3000000);
}

static long semaphore_contended(void) {
    sem_init(&turns[0], 0, 1);
    return count_with_semaphore(&turns[0], 4, 750000);
}

static long named_semaphore(void) {
    sem_t* lock = sem_open("/lock", O_CREAT, 0600, 1);
    REQUIRE(lock != SEM_FAILED);
    return count_with_semaphore(lock, 1, 500000);
}

static long unheard_signals(void) {
    static pthread_cond_t unheard = PTHREAD_COND_INITIALIZER;
    for (int i = 0; i < 6000000; ++i) REQUIRE(pthread_cond_signal(&unheard) == 0);
    return 6000000;
}

static FILE* output;

static void* print_under_mutex(void* argument) {
    for (long i = 0; i < rounds; ++i) {
        pthread_mutex_lock(&mutex);
        REQUIRE(fprintf(output, "thread %ld counts %ld\n", (long)argument, ++counter) > 0);
        pthread_mutex_unlock(&mutex);
    }
    return 0;
}

static long print_to(FILE* stream, long each) {
    REQUIRE(stream != 0);
    output = stream;
    rounds = each;
    counter = 0;
    in_threads(4, print_under_mutex);
    fflush(stream);
    return counter;
}

static long printing(void) {
    return print_to(stdout, 1000);
}

/* For Linux alone, as with `> file`. Baton's output takes the same way wherever it leads. */
static long printing_to_a_file(void) {
    return print_to(fopen("/lines", "w"), 10000);
}

static void* count_collatz_steps(void* argument) {
    long steps = 0;
    for (long start = 1 + (long)argument; start <= 400000; start += 4)
        for (long n = start; n != 1; ++steps) n = n % 2 ? 3 * n + 1 : n / 2;
    __atomic_fetch_add(&counter, steps, __ATOMIC_RELAXED);
    return 0;
}

static long compute(void) {
    counter = 0;
    in_threads(4, count_collatz_steps);
    REQUIRE(counter == 48762464);
    return 400000;
}

static long null_call(void) {
    for (int i = 0; i < 1000000; ++i) REQUIRE(getuid() != (uid_t)-1);
    return 1000000;
}

static long yield_pair(void) {
    return yield_among(2);
}

/* For the costs that should stay flat: bystanders that are blocked, each holding a mutex, and
 * semaphores that the two busy threads go through in turn. */
enum { MOST_THREADS = 1000, MOST_OBJECTS = 10000 };
static sem_t arrived, objects[MOST_OBJECTS];
static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER, owned[MOST_THREADS], batons[3];
static long object_count;

static void* stand_by(void* own) {
    pthread_mutex_lock(own);
    sem_post(&arrived);
    pthread_mutex_lock(&gate);
    pthread_mutex_unlock(&gate);
    pthread_mutex_unlock(own);
    return 0;
}

static void* walk_objects(void* argument) {
    for (long i = (long)argument; i < 2 * rounds; i += 2) {
        sem_wait(&objects[i % object_count]);
        REQUIRE(counter++ == i);
        sem_post(&objects[(i + 1) % object_count]);
    }
    return 0;
}

/* Hand over hand round three mutexes: each thread blocks on one while it holds another. */
static void* chase(void* argument) {
    long at = (long)argument;
    pthread_mutex_lock(&batons[at]);
    pthread_barrier_wait(&barrier);
    for (long i = 0; i < rounds; ++i, at = (at + 1) % 3) {
        pthread_mutex_lock(&batons[(at + 1) % 3]);
        pthread_mutex_unlock(&batons[at]);
    }
    pthread_mutex_unlock(&batons[at]);
    return 0;
}

static long among(long threads, long semaphores, void* (*body)(void*)) {
    static pthread_t bystanders[MOST_THREADS];
    rounds = 60000;
    counter = 0;
    object_count = semaphores;
    for (long i = 0; i < semaphores; ++i) sem_init(&objects[i], 0, i == 0);
    sem_init(&arrived, 0, 0);
    pthread_barrier_init(&barrier, 0, 2);
    pthread_mutex_lock(&gate);
    for (long i = 0; i < threads - 3; ++i) {
        REQUIRE(pthread_create(&bystanders[i], 0, stand_by, &owned[i]) == 0);
        sem_wait(&arrived);
    }

    const double start = seconds();
    in_threads(2, body);
    const double spent = seconds() - start;

    pthread_mutex_unlock(&gate);
    for (long i = 0; i < threads - 3; ++i) pthread_join(bystanders[i], 0);
    for (long i = 0; i < semaphores; ++i) sem_destroy(&objects[i]);
    started = seconds() - spent; /* only the middle counts */
    return 2 * rounds;
}

static long few(void) {
    return among(10, 10, walk_objects);
}

static long many_threads(void) {
    return among(MOST_THREADS, 10, walk_objects);
}

static long many_objects(void) {
    return among(10, MOST_OBJECTS, walk_objects);
}

static long holders_few(void) {
    return among(10, 10, chase);
}

static long holders_many(void) {
    return among(MOST_THREADS, 10, chase);
}

static long one_meal(void) {
    return serve(1);
}

/* How a tester on Linux would try schedule after schedule. */
static long forked_meals(void) {
    for (int i = 0; i < 300; ++i) {
        int status = 1;
        if (fork() == 0) _exit(one_meal() != SEATS);
        wait(&status);
        REQUIRE(status == 0);
    }
    return 300;
}

static long fork_children(long count) {
    for (long i = 0; i < count; ++i) {
        int status = 1;
        if (fork() == 0) _exit(7);
        REQUIRE(wait(&status) > 0 && status == 7 << 8);
    }
    return count;
}

static long fork_and_wait(void) {
    return fork_children(300);
}

static long fork_with_32_mib(void) {
    enum { SIZE = 32 << 20, PAGE = 4096 };
    volatile char* memory = malloc(SIZE);
    REQUIRE(memory != 0);
    for (long at = 0; at < SIZE; at += PAGE) memory[at] = 1;
    started = seconds();
    const long count = fork_children(10);
    free((void*)memory);
    return count;
}

static long pipe_round_trip(void) {
    enum { TRIPS = 4000 };
    int there[2], back[2], status = 1;
    unsigned char byte = 0;
    REQUIRE(pipe(there) == 0 && pipe(back) == 0);
    if (fork() == 0) {
        close(there[1]);
        while (read(there[0], &byte, 1) == 1) {
            ++byte;
            REQUIRE(write(back[1], &byte, 1) == 1);
        }
        _exit(0);
    }
    for (long i = 0; i < TRIPS; ++i)
        REQUIRE(write(there[1], &byte, 1) == 1 && read(back[0], &byte, 1) == 1);
    for (int i = 0; i < 2; ++i) REQUIRE(close(there[i]) == 0 && close(back[i]) == 0);
    REQUIRE(wait(&status) > 0 && status == 0 && byte == TRIPS % 256);
    return TRIPS;
}

static const struct {
    const char* name;
    long (*run)(void);
} workloads[] = {
    {"mutex", mutex_alone},
    {"contended", mutex_contended},
    {"hand-off", hand_off},
    {"buffer", bounded_buffer},
    {"rwlock", readers_writer},
    {"philosophers", philosophers},
    {"barrier", barrier_rounds},
    {"yield", yield},
    {"create", create_and_join},
    {"semaphore", semaphore_alone},
    {"semaphore-contended", semaphore_contended},
    {"named", named_semaphore},
    {"signal", unheard_signals},
    {"printf", printing},
    {"printf-to-file", printing_to_a_file},
    {"compute", compute},
    {"null-call", null_call},
    {"yield-pair", yield_pair},
    {"few", few},
    {"many-threads", many_threads},
    {"many-objects", many_objects},
    {"holders-few", holders_few},
    {"holders-many", holders_many},
    {"forked", forked_meals},
    {"fork", fork_and_wait},
    {"fork-32-mib", fork_with_32_mib},
    {"pipe", pipe_round_trip},
};

int main(int count, char** names) {
    for (int i = 1; i < count; ++i) {
        for (size_t k = 0; k < sizeof workloads / sizeof workloads[0]; ++k) {
            if (strcmp(names[i], workloads[k].name) != 0) continue;
            started = seconds();
            const long operations = workloads[k].run();
            printf("result %s %.1f\n", names[i], (seconds() - started) * 1e9 / (double)operations);
        }
    }
    puts("done");
    fflush(stdout);
    tcdrain(STDOUT_FILENO); /* Linux stops as soon as init ends */
    return 0;
}
