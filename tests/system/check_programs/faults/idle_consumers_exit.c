// check: ok | all work is done; two consumers with different functions take turns to wait for more
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; sem_t items, done;
void *a(void *arg){ while(1){ pthread_mutex_lock(&m); sem_wait(&items); pthread_mutex_unlock(&m); sem_post(&done);} }
void *b(void *arg){ while(1){ pthread_mutex_lock(&m); sem_wait(&items); pthread_mutex_unlock(&m); puts("b"); sem_post(&done);} }
int main(){ sem_init(&items,0,0); sem_init(&done,0,0); pthread_t t[2]; pthread_create(&t[0], 0, a, (void *)0L); pthread_create(&t[1], 0, b, (void *)1L); sem_post(&items); sem_post(&items); sem_wait(&done); sem_wait(&done); return 0; }
