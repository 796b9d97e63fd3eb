// check: misuse | the worker can keep its copy of the pointer across main's realloc
#include <pthread.h>
#include <stdlib.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int *items;
void *worker(void *unused) {
    pthread_mutex_lock(&m); int *mine = items; pthread_mutex_unlock(&m);
    pthread_mutex_lock(&m); mine[0]++; pthread_mutex_unlock(&m);
    return 0;
}
int main(void) {
    pthread_t t;
    items = calloc(2000, sizeof *items);
    pthread_create(&t, 0, worker, 0);
    pthread_mutex_lock(&m); items = realloc(items, 400000); pthread_mutex_unlock(&m);
    pthread_join(t, 0);
}
