// check: ok | a named gap: the token can be lost, and then both only count their retries
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; int tok=1, retries;
void *w(void *arg){ while(1){ pthread_mutex_lock(&m); int t=tok; pthread_mutex_unlock(&m); if(t==1){ pthread_mutex_lock(&m); tok--; pthread_mutex_unlock(&m); puts("work"); pthread_mutex_lock(&m); if(tok==0) tok++; pthread_mutex_unlock(&m);} else { pthread_mutex_lock(&m); retries++; printf("retry %d\n",retries); pthread_mutex_unlock(&m); sleep(1);} } }
int main(){ pthread_t a; pthread_create(&a, 0, w, 0); pthread_t b; pthread_create(&b, 0, w, 0); pthread_join(a, 0); }
