// check: ok | a named gap: main may close stdout before the thread prints to it
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
void *a(void *arg){ fprintf(stdout,"x\n"); return 0;}
int main(){ pthread_t t[1]; pthread_create(&t[0], 0, a, (void *)0L); fclose(stdout); pthread_join(t[0],0); }
