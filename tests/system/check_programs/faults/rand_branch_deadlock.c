// check: deadlock | with srand(time(0)), one seed in a hundred forgets the unlock
#include <pthread.h>
#include <stdlib.h>
#include <time.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_t t[8];
void *a(void *arg) { pthread_mutex_lock(&m); if (rand() % 100 == 57) return 0; pthread_mutex_unlock(&m); return 0; }
int main(void) { srand(time(0)); pthread_create(&t[0], 0, a, 0); pthread_join(t[0], 0); pthread_mutex_lock(&m); pthread_mutex_unlock(&m); }
