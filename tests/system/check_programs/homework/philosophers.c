/* Philosophers who take the fork with the lower number first.   Arguments: MEALS, SEATS */
#include <assert.h>
#include <pthread.h>
#include <stdio.h>

#include "forms.h"

pthread_mutex_t forks[MOST_THREADS];
int in_use[MOST_THREADS], eaten[MOST_THREADS], meals, seats;

void* philosopher(void* argument) {
    int id = *(int*)argument;
    int left = id, right = (id + 1) % seats;
    int first = left < right ? left : right, second = left < right ? right : left;
    EACH_ROUND(meal, meals) {
        printf("philosopher %d thinks\n", id);
        REST();
        pthread_mutex_lock(&forks[first]);
        pthread_mutex_lock(&forks[second]);
        assert(!in_use[left] && !in_use[right]);
        in_use[left] = in_use[right] = 1;
        printf("philosopher %d eats meal %d\n", id, meal);
        REST();
#ifndef ENDLESS
        eaten[id]++;
#endif
        in_use[left] = in_use[right] = 0;
        pthread_mutex_unlock(&forks[second]);
        pthread_mutex_unlock(&forks[first]);
    }
    return NULL;
}

int main(int argc, char** argv) {
    meals = ARGUMENT(1, 2);
    seats = ARGUMENT(2, 5);
    pthread_t threads[MOST_THREADS];
    int ids[MOST_THREADS];

    for (int i = 0; i < seats; i++) pthread_mutex_init(&forks[i], NULL);
    for (int i = 0; i < seats; i++) {
        ids[i] = i;
        pthread_create(&threads[i], NULL, philosopher, &ids[i]);
    }
    for (int i = 0; i < seats; i++) pthread_join(threads[i], NULL);
    for (int i = 0; i < seats; i++) {
        assert(eaten[i] == meals);
        pthread_mutex_destroy(&forks[i]);
    }
    return 0;
}
