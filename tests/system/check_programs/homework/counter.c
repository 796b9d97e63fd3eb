/* A counter under a mutex.   Arguments: ROUNDS, THREADS */
#include <assert.h>
#include <pthread.h>
#include <stdio.h>

#include "forms.h"

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
int counter, rounds;

void* count(void* argument) {
    int id = *(int*)argument;
    EACH_ROUND(round, rounds) {
        pthread_mutex_lock(&mutex);
#ifdef FOREVER
        counter = (counter + 1) % 10;
#else
        counter++;
#endif
        printf("thread %d counts %d in round %d\n", id, counter, round);
        pthread_mutex_unlock(&mutex);
        REST();
    }
    return NULL;
}

int main(int argc, char** argv) {
    rounds = ARGUMENT(1, 5);
    int size = ARGUMENT(2, 4);
    pthread_t threads[MOST_THREADS];
    int ids[MOST_THREADS];

    for (int i = 0; i < size; i++) {
        ids[i] = i;
        pthread_create(&threads[i], NULL, count, &ids[i]);
    }
    for (int i = 0; i < size; i++) pthread_join(threads[i], NULL);
#ifndef COUNTED
    assert(counter == size * rounds);
#endif
    return 0;
}
