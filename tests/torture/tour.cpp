// Makes the kernel allocate each kind of thing once. If one allocation fails, a call is refused,
// and works when it is tried again.
#include <fcntl.h>
#include <sched.h>
#include <semaphore.h>
#include <sys/mman.h>

#include "common.h"

namespace {

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
pthread_barrier_t barrier;
bool is_done;

void* contend(void*) {
    TRY_TWICE(pthread_rwlock_rdlock(&rwlock) == 0);
    TRY_TWICE(pthread_mutex_lock(&mutex) == 0);
    is_done = true;
    EXPECT(pthread_cond_signal(&changed) == 0);
    EXPECT(pthread_mutex_unlock(&mutex) == 0);
    pthread_barrier_wait(&barrier);
    return nullptr;  // with the read lock, which the kernel must remember
}

}  // namespace

int main() {
    sem_t semaphore;
    baton_pool pool;
    baton_channel channel;
    const baton_units one{&pool, 1};
    TRY_TWICE(sem_init(&semaphore, 0, 1) == 0);
    TRY_TWICE(sem_open("/named", O_CREAT, 0600, 1) != SEM_FAILED);
    TRY_TWICE(pthread_barrier_init(&barrier, nullptr, 2) == 0);
    TRY_TWICE(baton_channel_open(&channel, "channel", 100) == 0);
    TRY_TWICE(baton_pool_init(&pool, 1) == 0);
    TRY_TWICE(baton_pool_request(&one, 1) == 0);
    for (int i = 0; i < 16; ++i)
        TRY_TWICE(mmap(nullptr, 1, i % 2, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED);

    pthread_t thread;
    EXPECT(pthread_rwlock_wrlock(&rwlock) == 0 && pthread_mutex_lock(&mutex) == 0);
    TRY_TWICE(pthread_create(&thread, nullptr, contend, nullptr) == 0);
    sched_yield();
    EXPECT(pthread_rwlock_unlock(&rwlock) == 0);
    sched_yield();
    while (!is_done) TRY_TWICE(pthread_cond_wait(&changed, &mutex) == 0);
    EXPECT(pthread_mutex_unlock(&mutex) == 0);
    pthread_barrier_wait(&barrier);
    join(thread);

    int child = 0;
    TRY_TWICE((child = baton_process_start([](long) { return 7; }, 0)) > 0);
    TRY_TWICE(status_of(child) == 7 || (child = start_process([](long) { return 7; }), false));
    puts("done");
}
