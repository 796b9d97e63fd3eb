// Programs as students write them: endless loops, sleep, rand, scanf, big counters.
#include <time.h>
#include "cases.h"

sem_t mutex, empty, full, forks[5];
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
int buffer[3], in, out, rounds, locks_first;
long counter;
volatile int running = 1;

THREAD(producer) {
    while (1) {
        sleep(rand() % 3);
        sem_wait(&empty);
        sem_wait(&mutex);
        buffer[in] = rand() % 100;
        printf("produced %d\n", buffer[in]);
        in = (in + 1) % 3;
        sem_post(&mutex);
        sem_post(&full);
    }
}
THREAD(consumer) {
    while (1) {
        sleep(1);
        sem_wait(locks_first ? &mutex : &full);
        sem_wait(locks_first ? &full : &mutex);
        printf("consumed %d\n", buffer[out]);
        out = (out + 1) % 3;
        sem_post(&mutex);
        sem_post(&empty);
    }
}
THREAD(philosopher) {
    long first = NUMBER, second = (NUMBER + 1) % 5;
    if (!locks_first && second == 0) {
        first = 0;
        second = NUMBER;
    }
    while (1) {
        printf("%ld thinks\n", NUMBER);
        sleep(1);
        sem_wait(&forks[first]);
        sem_wait(&forks[second]);
        printf("%ld eats\n", NUMBER);
        sleep(2);
        sem_post(&forks[second]);
        sem_post(&forks[first]);
    }
}
THREAD(count) {
    for (int i = 0; i < rounds; ++i) counter++;
    return NULL;
}
THREAD(count_locked) {
    for (int i = 0; i < rounds; ++i) {
        pthread_mutex_lock(&lock);
        counter++;
        pthread_mutex_unlock(&lock);
    }
    return NULL;
}
THREAD(work_until_told) {
    while (running) {
        pthread_mutex_lock(&lock);
        counter++;
        pthread_mutex_unlock(&lock);
        usleep(1000);
    }
    return NULL;
}

int main(int argc, char** argv) {
    srand(time(NULL));
    sem_init(&mutex, 0, 1);
    sem_init(&empty, 0, 3);
    sem_init(&full, 0, 0);
    for (int i = 0; i < 5; ++i) sem_init(&forks[i], 0, 1);
    locks_first = rounds = SIZE;
    CASE("buffer") {
        start(producer, 2);
        start(consumer, 2);
    }
    CASE("philosophers") start(philosopher, 5);
    CASE("idle-main") {
        start(philosopher, 5);
        while (1) {
        }
    }
    CASE("timed-main") {
        start(producer, 1);
        start(consumer, 1);
        sleep(10);
        exit(0);
    }
    CASE("stop-flag") {
        start(work_until_told, 2);
        sleep(1);
        running = 0;
    }
    CASE("count") {
        start(count, 2);
        join_all();
        printf("%ld\n", counter);
    }
    CASE("count-checked") {
        start(count, 2);
        join_all();
        assert(counter == 2 * rounds);
    }
    CASE("count-locked") {
        start(count_locked, 2);
        join_all();
        assert(counter == 2 * rounds);
    }
    CASE("input") {
        printf("Rounds: ");
        assert(scanf("%d", &rounds) == 1);
        start(count_locked, 2);
        join_all();
        assert(counter == 4);
    }
    join_all();
    return 0;
}
