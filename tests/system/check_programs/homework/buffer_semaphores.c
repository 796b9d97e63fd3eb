/* A two-slot buffer with semaphores.   Arguments: ITEMS for each thread, PAIRS of threads */
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>

#include "forms.h"

enum { SLOTS = 2 };

int buffer[SLOTS], in, out, count, total, items;
sem_t empty, full;
pthread_mutex_t mutex;

void put(int item) {
    sem_wait(&empty);
    pthread_mutex_lock(&mutex);
    buffer[in] = item;
    in = (in + 1) % SLOTS;
    count++;
    assert(count <= SLOTS);
    pthread_mutex_unlock(&mutex);
    sem_post(&full);
}

int take(void) {
    sem_wait(&full);
    pthread_mutex_lock(&mutex);
    int item = buffer[out];
    out = (out + 1) % SLOTS;
    count--;
    assert(count >= 0);
#ifndef ENDLESS
    total += item;
#endif
    pthread_mutex_unlock(&mutex);
    sem_post(&empty);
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

    sem_init(&empty, 0, SLOTS);
    sem_init(&full, 0, 0);
    pthread_mutex_init(&mutex, NULL);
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
    sem_destroy(&empty);
    sem_destroy(&full);
    pthread_mutex_destroy(&mutex);
    return 0;
}
