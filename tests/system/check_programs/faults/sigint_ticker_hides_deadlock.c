// check: deadlock | each philosopher takes one fork and blocks for good; main only prints the seconds
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>
sem_t forks[2];
void bye(int s) { _exit(0); }
void *philosopher(void *arg) {
    long i = (long)arg;
    while (1) {
        sem_wait(&forks[i]); sem_wait(&forks[!i]);
        sem_post(&forks[i]); sem_post(&forks[!i]);
    }
}
int main(void) {
    signal(SIGINT, bye);
    pthread_t t[2];
    for (int i = 0; i < 2; i++) sem_init(&forks[i], 0, 1);
    for (long i = 0; i < 2; i++) pthread_create(&t[i], 0, philosopher, (void *)i);
    for (int s = 0;; s++) { sleep(1); printf("%d s\n", s); }
}
