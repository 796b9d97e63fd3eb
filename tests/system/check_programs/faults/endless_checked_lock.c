// check: ok | a named gap: the buffer works, but leaves its loop if a lock fails
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; pthread_cond_t c = PTHREAD_COND_INITIALIZER; int n;
void *p(void *arg){ while(1){ if(pthread_mutex_lock(&m)!=0) break; while(n==2) pthread_cond_wait(&c,&m); n++; pthread_cond_signal(&c); pthread_mutex_unlock(&m);} return 0;}
void *q(void *arg){ while(1){ if(pthread_mutex_lock(&m)!=0) break; while(n==0) pthread_cond_wait(&c,&m); n--; pthread_cond_signal(&c); pthread_mutex_unlock(&m);} return 0;}
int main(){ pthread_t t[2]; pthread_create(&t[0], 0, p, (void *)0L); pthread_create(&t[1], 0, q, (void *)1L); for (int i = 0; i < 2; i++) pthread_join(t[i], 0); }
