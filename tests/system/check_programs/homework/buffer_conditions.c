/* A two-slot buffer with conditions.   Arguments: ITEMS for each thread, PAIRS of threads */
#include <assert.h>
#include <pthread.h>
#include <stdio.h>

#include "forms.h"

enum { SLOTS = 2 };

int buffer[SLOTS], in, out, count, total, items;
pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t not_full = PTHREAD_COND_INITIALIZER, not_empty = PTHREAD_COND_INITIALIZER;

void put(int item) {
    pthread_mutex_lock(&mutex);
    while (count == SLOTS) pthread_cond_wait(&not_full, &mutex);
    buffer[in] = item;
    in = (in + 1) % SLOTS;
    count++;
    assert(count <= SLOTS);
    pthread_cond_signal(&not_empty);
    pthread_mutex_unlock(&mutex);
}

int take(void) {
    pthread_mutex_lock(&mutex);
    while (count == 0) pthread_cond_wait(&not_empty, &mutex);
    int item = buffer[out];
    out = (out + 1) % SLOTS;
    count--;
    assert(count >= 0);
#ifndef ENDLESS
    total += item;
#endif
    pthread_cond_signal(&not_full);
    pthread_mutex_unlock(&mutex);
    return item;
}

void* producer(void* argument) {
    int id = *(int*)argument;
    EACH_ROUND(round, items) {
#ifdef ENDLESS
        int item = 100 * id;
#else
        int item = 100 * id + round;
#endif
        put(item);
        printf("producer %d made %d in round %d\n", id, item, round);
        REST();
    }
    return NULL;
}

void* consumer(void* argument) {
    int id = *(int*)argument;
    EACH_ROUND(round, items) {
        int item = take();
        assert(item >= 100);
        printf("consumer %d took %d in round %d\n", id, item, round);
        REST();
    }
    return NULL;
}

int main(int argc, char** argv) {
    items = ARGUMENT(1, 4);
    int pairs = ARGUMENT(2, 2);
    pthread_t producers[MOST_THREADS], consumers[MOST_THREADS];
    int ids[MOST_THREADS];

    for (int i = 0; i < pairs; i++) {
        ids[i] = i + 1;
        pthread_create(&producers[i], NULL, producer, &ids[i]);
        pthread_create(&consumers[i], NULL, consumer, &ids[i]);
    }
    for (int i = 0; i < pairs; i++) {
        pthread_join(producers[i], NULL);
        pthread_join(consumers[i], NULL);
    }
    assert(count == 0);
    assert(total == 100 * items * pairs * (pairs + 1) / 2 + pairs * items * (items - 1) / 2);
    return 0;
}
