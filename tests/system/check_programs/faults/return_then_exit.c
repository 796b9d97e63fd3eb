// check: misuse | the worker can see 9 then 10, and read x after start returns and before main exits
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
atomic_int p; void *w(void *arg){ if(p==9&&p==10) printf("%d\n",*(int*)arg); return 0; }
void start(){ int x=1; pthread_t t; pthread_create(&t,0,w,&x); for(int i=1;i<=10;i++) p=i; }
int main(){ start(); }
