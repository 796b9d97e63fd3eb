// usage: full_speed PATTERN THREADS ROUNDS
//
// Correct locking with no pause, so that one CPU changes a lock's word while the detector reads it
// on another. Each thread holds a read lock throughout, which makes the detector search in full.
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static pthread_rwlock_t library = PTHREAD_RWLOCK_INITIALIZER, book = PTHREAD_RWLOCK_INITIALIZER;
static pthread_mutex_t pen = PTHREAD_MUTEX_INITIALIZER;
static sem_t seats;
static long rounds, words;

static void read_or_write(long round) {
    if (round % 3 == 0) {
        pthread_rwlock_wrlock(&book);
        ++words;
    } else {
        pthread_rwlock_rdlock(&book);
    }
    pthread_rwlock_unlock(&book);
}

static void nest(long round) {
    if (round % 3 == 1) sem_wait(&seats);
    if (round % 3 == 2) pthread_rwlock_wrlock(&book);
    pthread_mutex_lock(&pen);
    words += round % 3 == 0;
    pthread_mutex_unlock(&pen);
    if (round % 3 == 2) pthread_rwlock_unlock(&book);
    if (round % 3 == 1) sem_post(&seats);
}

static void* study(void* pattern) {
    void (*step)(long) = strcmp(pattern, "nested") == 0 ? nest : read_or_write;
    pthread_rwlock_rdlock(&library);
    for (long round = 0; round < rounds; ++round) step(round);
    pthread_rwlock_unlock(&library);
    return NULL;
}

int main(int argc, char** argv) {
    if (argc != 4) return 2;
    pthread_t threads[64];
    const int count = atoi(argv[2]);
    rounds = atol(argv[3]);
    sem_init(&seats, 0, 4);
    for (int i = 0; i < count; ++i) pthread_create(&threads[i], NULL, study, argv[1]);
    for (int i = 0; i < count; ++i) pthread_join(threads[i], NULL);
    printf("%ld\n", words);
}
