// check: misuse or race or crash | the reader uses a pointer to a freed block whose address was given out again
#include <pthread.h>
#include <stdlib.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_t t[8];
int *p, *q;
void *a(void *arg) { pthread_mutex_lock(&m); int *k = p; pthread_mutex_unlock(&m); pthread_mutex_lock(&m); if (k) *k = 7; pthread_mutex_unlock(&m); return 0; }
int main(void) { p = malloc(4); pthread_create(&t[0], 0, a, 0); pthread_mutex_lock(&m); free(p); p = 0; q = malloc(4); *q = 1; pthread_mutex_unlock(&m); pthread_join(t[0], 0); free(q); }
