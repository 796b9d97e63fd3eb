// check: misuse or race | the thread may read main's local while an exit handler joins it
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
pthread_t t;
void *a(void *arg){ assert(*(long*)arg==1); return 0;}
void finish(void){ pthread_join(t,0); }
int main(){ long id=1; atexit(finish); pthread_create(&t,0,a,&id); return 0; }
