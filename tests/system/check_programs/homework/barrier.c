/* A reusable barrier from a condition.   Arguments: ROUNDS, THREADS */
#include <assert.h>
#include <pthread.h>
#include <stdio.h>

#include "forms.h"

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t all_here = PTHREAD_COND_INITIALIZER;
int waiting, phase, arrivals, rounds, size;

void barrier(int round) {
    pthread_mutex_lock(&mutex);
    int my_phase = phase;
#ifndef ENDLESS
    arrivals++;
#endif
    if (++waiting == size) {
        waiting = 0;
        phase = !phase;
        pthread_cond_broadcast(&all_here);
    }
    while (phase == my_phase) pthread_cond_wait(&all_here, &mutex);
    assert(waiting < size);
#ifndef ENDLESS
    assert(arrivals >= size * (round + 1));
#endif
    pthread_mutex_unlock(&mutex);
}

void* worker(void* argument) {
    int id = *(int*)argument;
    EACH_ROUND(round, rounds) {
        REST();
        printf("thread %d arrives in round %d\n", id, round);
        barrier(round);
    }
    return NULL;
}

int main(int argc, char** argv) {
    rounds = ARGUMENT(1, 3);
    size = ARGUMENT(2, 4);
    pthread_t threads[MOST_THREADS];
    int ids[MOST_THREADS];

    for (int i = 0; i < size; i++) {
        ids[i] = i;
        pthread_create(&threads[i], NULL, worker, &ids[i]);
    }
    for (int i = 0; i < size; i++) pthread_join(threads[i], NULL);
    assert(arrivals == size * rounds);
    return 0;
}
