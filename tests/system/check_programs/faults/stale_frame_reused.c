// check: misuse or race | a pointer into a returned frame, now another function's
#include <pthread.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_t t[8];
int *p;
void *a(void *arg) { pthread_mutex_lock(&m); int *k = p; pthread_mutex_unlock(&m); pthread_mutex_lock(&m); if (k) *k = 7; pthread_mutex_unlock(&m); return 0; }
void f(void) { int v = 0; pthread_mutex_lock(&m); p = &v; pthread_mutex_unlock(&m); pthread_mutex_lock(&m); p = 0; }
void g(void) { int v = 0; (void)v; pthread_mutex_unlock(&m); pthread_join(t[0], 0); }
int main(void) { pthread_create(&t[0], 0, a, 0); f(); g(); }
