/* A bounded buffer, as coursework has it. With LOCKS_FIRST it can deadlock. */
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>

enum { slots = 2, items = 3 };

int buffer[slots], in, out, sum;
sem_t empty, full;
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

void* produce(void* unused) {
    for (int item = 1; item <= items; ++item) {
        sem_wait(&empty);
        pthread_mutex_lock(&lock);
        buffer[in++ % slots] = item;
        pthread_mutex_unlock(&lock);
        sem_post(&full);
    }
    return unused;
}

void* consume(void* unused) {
    for (int i = 0; i < items; ++i) {
#ifdef LOCKS_FIRST
        pthread_mutex_lock(&lock);
        sem_wait(&full);
#else
        sem_wait(&full);
        pthread_mutex_lock(&lock);
#endif
        sum += buffer[out++ % slots];
        pthread_mutex_unlock(&lock);
        sem_post(&empty);
    }
    return unused;
}

int main(void) {
    pthread_t producer, consumer;
    sem_init(&empty, 0, slots);
    sem_init(&full, 0, 0);
    pthread_create(&producer, NULL, produce, NULL);
    pthread_create(&consumer, NULL, consume, NULL);
    pthread_join(producer, NULL);
    pthread_join(consumer, NULL);
    printf("sum %d\n", sum);
    assert(sum == items * (items + 1) / 2);
}
