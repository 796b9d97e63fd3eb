// check --trust-sleep: ok | main exits while a holder only sleeps
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
void *a(void *arg){ pthread_mutex_lock(&m); sleep(2); pthread_mutex_unlock(&m); return 0; }
void *b(void *arg){ pthread_mutex_lock(&m); pthread_mutex_unlock(&m); return 0; }
int main(){ pthread_t t[2]; pthread_create(&t[0], 0, a, (void *)0L); pthread_create(&t[1], 0, b, (void *)1L); sleep(1); return 0; }
