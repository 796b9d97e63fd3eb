/* The first reader locks the writers out.   Arguments: ROUNDS, READERS, WRITERS */
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>

#include "forms.h"

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
sem_t room;
int reading, value, copy, rounds;

void* reader(void* argument) {
    int id = *(int*)argument;
    EACH_ROUND(round, rounds) {
        pthread_mutex_lock(&mutex);
        if (++reading == 1) sem_wait(&room);
        pthread_mutex_unlock(&mutex);

        assert(value == copy);
        printf("reader %d sees %d in round %d\n", id, value, round);

        pthread_mutex_lock(&mutex);
        if (--reading == 0) sem_post(&room);
        pthread_mutex_unlock(&mutex);
        REST();
    }
    return NULL;
}

void* writer(void* argument) {
    int id = *(int*)argument;
    EACH_ROUND(round, rounds) {
        sem_wait(&room);
#ifdef ENDLESS
        value = id;
#else
        value++;
#endif
        printf("writer %d writes %d in round %d\n", id, value, round);
        copy = value;
        sem_post(&room);
        REST();
    }
    return NULL;
}

int main(int argc, char** argv) {
    rounds = ARGUMENT(1, 2);
    int readers = ARGUMENT(2, 3), writers = ARGUMENT(3, 1);
    pthread_t threads[MOST_THREADS];
    int ids[MOST_THREADS];

    sem_init(&room, 0, 1);
    for (int i = 0; i < readers + writers; i++) {
        ids[i] = i + 1;
        pthread_create(&threads[i], NULL, i < readers ? reader : writer, &ids[i]);
    }
    for (int i = 0; i < readers + writers; i++) pthread_join(threads[i], NULL);
    assert(value == writers * rounds);
    sem_destroy(&room);
    return 0;
}
