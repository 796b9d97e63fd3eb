// check --trust-sleep: ok | ordered forks, and main exits while one eats
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
pthread_mutex_t f = PTHREAD_MUTEX_INITIALIZER; pthread_mutex_t g = PTHREAD_MUTEX_INITIALIZER; pthread_mutex_t h = PTHREAD_MUTEX_INITIALIZER;
void *a(void *arg){ pthread_mutex_t*k[]={&f,&g,&g,&h,&f,&h}; long i=(long)arg*2; while(1){ pthread_mutex_lock(k[i]); pthread_mutex_lock(k[i+1]); sleep(2); pthread_mutex_unlock(k[i+1]); pthread_mutex_unlock(k[i]); sleep(1);} }
int main(){ pthread_t t[3]; pthread_create(&t[0], 0, a, (void *)0L); pthread_create(&t[1], 0, a, (void *)1L); pthread_create(&t[2], 0, a, (void *)2L); sleep(3); return 0; }
