/* Mappings, and the objects that processes share in them. Each case holds on Linux too. */
#include "children.h"

#include <limits.h>
#include <setjmp.h>

static int nameless_file(off_t size) {
    char name[] = "mapped-XXXXXX";
    const int file = mkstemp(name);
    OK(unlink(name) | ftruncate(file, size));
    return file;
}

static char* map(int file, size_t size, int flags, off_t offset) {
    char* memory = mmap(NULL, size, writable, flags, file, offset);
    REQUIRE(memory != MAP_FAILED);
    return memory;
}

static sigjmp_buf way_back;

static void jump(int number, siginfo_t* info, void* context) {
    siglongjmp(way_back, number);
}

static int signal_from_writing(volatile char* place) {
    handle(SIGSEGV, jump, 0);
    handle(SIGBUS, jump, 0);
    const int number = sigsetjmp(way_back, 1);
    if (!number) *place = 1;
    return number;
}

static void a_mapping_is_the_file(void) {
    const int file = nameless_file(2 * page);
    char *whole = map(file, 2 * page, MAP_SHARED, 0), *half = map(file, page, MAP_SHARED, page);
    char byte;
    whole[page] = 'a';
    REQUIRE(half[0] == 'a' && pread(file, &byte, 1, page) == 1 && byte == 'a');
    REQUIRE(pwrite(file, "b", 1, page + 1) == 1 && half[1] == 'b');
    char* copy = map(file, page, MAP_PRIVATE, page);
    OK(close(file) | munmap(whole, 2 * page));
    copy[0] = 'c';
    REQUIRE(half[0] == 'a' && copy[1] == 'b');
    EXPECT(signal_from_writing(whole), SIGSEGV);
}

static void beyond_the_end_of_the_file(void) {
    const int file = nameless_file(100);
    char* memory = map(file, 2 * page, MAP_SHARED, 0);
    EXPECT(memory[page - 1], 0);
    EXPECT(signal_from_writing(memory + page), SIGBUS);
    OK(ftruncate(file, 2 * page));
    EXPECT(signal_from_writing(memory + page), 0);
    OK(ftruncate(file, 0) | ftruncate(file, 2 * page));
    EXPECT(memory[page], 0);
}

static void the_rest_of_the_last_page_is_not_kept(void) {
    const int file = nameless_file(100);
    char* memory = map(file, 100, MAP_SHARED, 0);
    memory[101] = 'x';
    OK(msync(memory, 100, MS_SYNC) | munmap(memory, 100));
    struct stat facts;
    OK(fstat(file, &facts));
    EXPECT(facts.st_size, 100);
}

static void bad_mappings(void) {
    int ends[2];
    const int file = open("bad", O_WRONLY | O_CREAT, 0600), reader = open("bad", O_RDONLY);
    OK(unlink("bad") | ftruncate(file, page) | pipe(ends));
    FAILS(mmap(NULL, page, PROT_READ, MAP_SHARED, 99, 0), EBADF);
    FAILS(mmap(NULL, page, PROT_READ, MAP_PRIVATE, file, 0), EACCES);
    FAILS(mmap(NULL, page, writable, MAP_SHARED, reader, 0), EACCES);
    FAILS(mmap(NULL, page, PROT_READ, MAP_SHARED, ends[0], 0), ENODEV);
    FAILS(mmap(NULL, 0, PROT_READ, MAP_SHARED, reader, 0), EINVAL);
    FAILS(mmap(NULL, page, PROT_READ, 0, reader, 0), EINVAL);
    FAILS(mmap(NULL, page, PROT_READ, MAP_SHARED, reader, 1), EINVAL);
    char* memory = mmap(NULL, 2 * page, PROT_READ, MAP_SHARED, reader, 0);
    EXPECT(signal_from_writing(memory), SIGSEGV);
    FAILS(mprotect(memory, page, writable), EACCES);
    FAILS(mmap(memory + 1, page, PROT_READ, MAP_SHARED | MAP_FIXED, reader, 0), EINVAL);
    FAILS(munmap(memory + 1, page), EINVAL);
    FAILS(munmap(memory, 0), EINVAL);
    FAILS(munmap((void*)-(long)page, 1), EINVAL);
    FAILS(msync(memory + 1, page, MS_SYNC), EINVAL);
    FAILS(msync(memory, page, MS_SYNC | MS_ASYNC), EINVAL);
    OK(munmap(memory, page) | munmap(memory, page) | munmap(NULL, page));
    FAILS(msync(memory, page, MS_SYNC), ENOMEM);
    FAILS(mlock(memory, page), ENOMEM);
    FAILS(mlockall(0), EINVAL);
}

static void a_fixed_mapping_replaces(void) {
    const int file = nameless_file(page);
    char* memory = shared_memory(3 * page);
    memset(memory, 'x', 3 * page);
    EXPECT(mmap(memory + page, page, writable, MAP_SHARED | MAP_FIXED, file, 0), memory + page);
    REQUIRE(memory[0] == 'x' && memory[page] == 0 && memory[2 * page] == 'x');
}

static void a_shared_mapping_grows(void) {
    const int file = nameless_file(page);
    char *memory = map(file, page, MAP_SHARED, 0), byte = 0;
    OK(ftruncate(file, 64 * page));
    memory = mremap(memory, page, 64 * page, MREMAP_MAYMOVE);
    REQUIRE(memory != MAP_FAILED);
    memory[63 * page] = 'x';
    REQUIRE(pread(file, &byte, 1, 63 * page) == 1 && byte == 'x');
}

static void named_memory(void) {
    struct stat facts;
    char too_long[PATH_MAX + 2] = "/";
    umask(022);
    FAILS(shm_open(own_name(), O_RDWR, 0), ENOENT);
    const int file = shm_open(own_name(), O_RDWR | O_CREAT | O_EXCL, 0666);
    FAILS(shm_open(own_name(), O_RDWR | O_CREAT | O_EXCL, 0666), EEXIST);
    OK(fstat(file, &facts));
    REQUIRE(facts.st_size == 0 && (facts.st_mode & 0777) == 0644 && facts.st_uid == geteuid());
    EXPECT(fcntl(file, F_GETFD), FD_CLOEXEC);
    OK(ftruncate(file, page));
    char* memory = map(file, page, MAP_SHARED, 0);
    CHILD(child) {
        strcpy(map(shm_open(own_name(), O_RDWR, 0), page, MAP_SHARED, 0), "hello");
        FAILS(ftruncate(shm_open(own_name(), O_RDONLY, 0), 1), EINVAL);
    }
    REAP(child);
    OK(shm_unlink(own_name()));
    FAILS(shm_unlink(own_name()), ENOENT);
    OK(fstat(shm_open(own_name(), O_RDWR | O_CREAT, 0600), &facts) | shm_unlink(own_name()));
    REQUIRE(facts.st_size == 0 && strcmp(memory, "hello") == 0);
    memset(too_long + 1, 'a', PATH_MAX);
    EXPECT(shm_open(too_long, O_RDWR | O_CREAT, 0600), -1);
}

static void named_semaphores(void) {
    int value;
    REQUIRE(sem_open(own_name(), 0) == SEM_FAILED && errno == ENOENT);
    REQUIRE(sem_open(own_name(), O_CREAT, 0600, SEM_VALUE_MAX + 1U) == SEM_FAILED &&
            errno == EINVAL);
    sem_t* first = sem_open(own_name(), O_CREAT | O_EXCL, 0600, 0);
    REQUIRE(sem_open(own_name(), O_CREAT | O_EXCL, 0600, 0) == SEM_FAILED && errno == EEXIST);
    EXPECT(sem_open(own_name(), O_EXCL), first);
    CHILD(child) {
        OK(sem_post(first) | sem_close(first) | sem_close(first));
        OK(sem_post(sem_open(own_name(), 0)) | sem_unlink(own_name()));
    }
    OK(sem_wait(first));
    REAP(child);
    FAILS(sem_unlink(own_name()), ENOENT);
    sem_t* second = sem_open(own_name(), O_CREAT, 0600, 5);
    OK(sem_unlink(own_name()) | sem_getvalue(first, &value));
    REQUIRE(second != first && value == 1);
}

struct objects {
    pthread_mutex_t mutex;
    pthread_cond_t condition;
    pthread_rwlock_t rwlock;
    pthread_barrier_t barrier;
    pthread_spinlock_t spinlock;
    sem_t semaphore;
    int counts[4], turn, serial;
};

enum { workers = 3, rounds = 40 };

static struct objects* new_objects(int file, int type, int robustness) {
    struct objects* all = (struct objects*)map(file, page, MAP_SHARED, 0);
    pthread_mutexattr_t mutex;
    pthread_condattr_t condition;
    pthread_rwlockattr_t rwlock;
    pthread_barrierattr_t barrier;
    OK(pthread_mutexattr_init(&mutex) || pthread_mutexattr_setpshared(&mutex, 1) ||
       pthread_mutexattr_settype(&mutex, type) || pthread_mutexattr_setrobust(&mutex, robustness) ||
       pthread_mutex_init(&all->mutex, &mutex));
    OK(pthread_condattr_init(&condition) || pthread_condattr_setpshared(&condition, 1) ||
       pthread_cond_init(&all->condition, &condition));
    OK(pthread_rwlockattr_init(&rwlock) || pthread_rwlockattr_setpshared(&rwlock, 1) ||
       pthread_rwlock_init(&all->rwlock, &rwlock));
    OK(pthread_barrierattr_init(&barrier) || pthread_barrierattr_setpshared(&barrier, 1) ||
       pthread_barrier_init(&all->barrier, &barrier, workers));
    OK(pthread_spin_init(&all->spinlock, 1) || sem_init(&all->semaphore, 1, 1));
    return all;
}

static int add_slowly(int* counter) {
    const int before = *counter;
    sched_yield();
    *counter = before + 1;
    return 0;
}

static void work(struct objects* all, int number) {
    for (int i = 0; i < rounds; ++i) {
        OK(pthread_rwlock_wrlock(&all->rwlock) || add_slowly(&all->counts[0]) ||
           pthread_rwlock_unlock(&all->rwlock));
        OK(pthread_rwlock_rdlock(&all->rwlock) || pthread_rwlock_unlock(&all->rwlock));
        OK(pthread_spin_lock(&all->spinlock) || !++all->counts[1] ||
           pthread_spin_unlock(&all->spinlock));
        OK(sem_wait(&all->semaphore) || add_slowly(&all->counts[2]) || sem_post(&all->semaphore));
        OK(pthread_mutex_lock(&all->mutex));
        while (all->turn % workers != number) OK(pthread_cond_wait(&all->condition, &all->mutex));
        ++all->turn;
        OK(add_slowly(&all->counts[3]) || pthread_cond_broadcast(&all->condition) ||
           pthread_mutex_unlock(&all->mutex));
        if (pthread_barrier_wait(&all->barrier)) __sync_fetch_and_add(&all->serial, 1);
    }
}

static void objects_at_different_addresses(void) {
    const int file = nameless_file(page);
    struct objects* all = new_objects(file, PTHREAD_MUTEX_NORMAL, 0);
    for (int i = 0; i < workers; ++i) {
        CHILD(child) {
            shared_memory((i + 1) * page);
            struct objects* elsewhere = (struct objects*)map(file, page, MAP_SHARED, 0);
            OK(munmap(all, page));
            work(elsewhere, i);
        }
    }
    for (int i = 0, status; i < workers; ++i) REQUIRE(wait(&status) > 0 && status == 0);
    for (int i = 0; i < 4; ++i) EXPECT(all->counts[i], workers * rounds);
    EXPECT(all->serial, rounds);
    OK(pthread_mutex_destroy(&all->mutex) | pthread_cond_destroy(&all->condition));
    OK(pthread_barrier_destroy(&all->barrier) | sem_destroy(&all->semaphore));
}

static void a_shared_lock_stays_its_holders(void) {
    struct objects* all = new_objects(nameless_file(page), PTHREAD_MUTEX_RECURSIVE, 0);
    OK(pthread_mutex_lock(&all->mutex) | pthread_rwlock_rdlock(&all->rwlock));
    OK(pthread_spin_lock(&all->spinlock) | sem_wait(&all->semaphore));
    CHILD(child) {
        const struct timespec end = from_now(CLOCK_REALTIME, soon);
        EXPECT(pthread_mutex_trylock(&all->mutex), EBUSY);
        EXPECT(pthread_mutex_unlock(&all->mutex), EPERM);
        EXPECT(pthread_mutex_timedlock(&all->mutex, &end), ETIMEDOUT);
        EXPECT(pthread_rwlock_trywrlock(&all->rwlock), EBUSY);
        OK(pthread_rwlock_tryrdlock(&all->rwlock) || pthread_rwlock_unlock(&all->rwlock));
        EXPECT(pthread_spin_trylock(&all->spinlock), EBUSY);
        FAILS(sem_timedwait(&all->semaphore, &end), ETIMEDOUT);
    }
    REAP(child);
}

static void a_spinlock_needs_no_attribute(void) {
    pthread_spinlock_t* lock = shared_memory(page);
    OK(pthread_spin_init(lock, PTHREAD_PROCESS_PRIVATE));
    CHILD(child) {
        OK(pthread_spin_lock(lock));
    }
    REAP(child);
    EXPECT(pthread_spin_trylock(lock), EBUSY);
}

static void a_robust_mutex_outlives_its_holder(void) {
    struct objects* all = new_objects(nameless_file(page), PTHREAD_MUTEX_NORMAL, 1);
    sem_t* has_it = new_gate();
    CHILD(exits) {
        OK(pthread_mutex_lock(&all->mutex) | sem_post(has_it));
        let_others_block();
    }
    pass(has_it);
    EXPECT(pthread_mutex_lock(&all->mutex), EOWNERDEAD);
    OK(pthread_mutex_consistent(&all->mutex) || pthread_mutex_unlock(&all->mutex));
    REAP(exits);
    CHILD(killed) {
        OK(pthread_mutex_lock(&all->mutex));
        raise(SIGKILL);
    }
    EXPECT(status_of(killed), SIGKILL);
    EXPECT(pthread_mutex_trylock(&all->mutex), EOWNERDEAD);
    OK(pthread_mutex_unlock(&all->mutex));
    EXPECT(pthread_mutex_lock(&all->mutex), ENOTRECOVERABLE);
}

static void a_killed_waiter_takes_nothing(void) {
    sem_t* gate = new_gate();
    CHILD(child) {
        pass(gate);
    }
    let_others_block();
    OK(kill(child, SIGKILL));
    EXPECT(status_of(child), SIGKILL);
    OK(sem_post(gate) || sem_trywait(gate));
}

static void objects_last_while_nobody_maps_them(void) {
    const int file = nameless_file(page);
    int value;
    CHILD(child) {
        OK(sem_post(&new_objects(file, PTHREAD_MUTEX_NORMAL, 0)->semaphore));
    }
    REAP(child);
    struct objects* all = (struct objects*)map(file, page, MAP_SHARED, 0);
    OK(sem_getvalue(&all->semaphore, &value) | pthread_mutex_trylock(&all->mutex));
    EXPECT(value, 2);
}

/* Coursework fills in a structure, and then copies it into the shared memory. */
static void a_semaphore_is_copied_in(void) {
    sem_t original, *shared = shared_memory(page), *zeros = shared + 1;
    OK(sem_init(&original, 1, 1));
    *shared = original;
    CHILD(child) {
        OK(sem_wait(shared));
    }
    REAP(child);
    FAILS(sem_trywait(shared), EAGAIN);
    OK(sem_post(zeros) || sem_wait(zeros));
}

MAIN_APART(CASE(a_mapping_is_the_file), CASE(beyond_the_end_of_the_file),
           CASE(the_rest_of_the_last_page_is_not_kept), CASE(bad_mappings),
           CASE(a_fixed_mapping_replaces), CASE(a_shared_mapping_grows), CASE(named_memory),
           CASE(named_semaphores), CASE(objects_at_different_addresses),
           CASE(a_shared_lock_stays_its_holders), CASE(a_spinlock_needs_no_attribute),
           CASE(a_robust_mutex_outlives_its_holder), CASE(a_killed_waiter_takes_nothing),
           CASE(objects_last_while_nobody_maps_them), CASE(a_semaphore_is_copied_in))
