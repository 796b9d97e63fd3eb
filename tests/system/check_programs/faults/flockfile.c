// check: deadlock | the worker can take stdout between main's post and its printf, and then wants m
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; sem_t go;
void *worker(void *a) {
    sem_wait(&go);
    flockfile(stdout); pthread_mutex_lock(&m); pthread_mutex_unlock(&m); funlockfile(stdout);
    return 0;
}
int main(void) {
    pthread_t t; sem_init(&go, 0, 0); pthread_create(&t, 0, worker, 0);
    pthread_mutex_lock(&m); sem_post(&go); printf("posted\n"); pthread_mutex_unlock(&m);
    pthread_join(t, 0);
}
