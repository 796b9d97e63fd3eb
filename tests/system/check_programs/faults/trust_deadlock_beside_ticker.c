// check --trust-sleep: deadlock | the two always take each other's lock, while a third ticks on
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>
pthread_mutex_t locks[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
int ticks;
void *cross(void *side) {
    pthread_mutex_lock(&locks[(long)side]);
    sleep(1);
    pthread_mutex_lock(&locks[!side]);
    return 0;
}
int main(void) {
    pthread_t t;
    for (long side = 0; side < 2; side++) pthread_create(&t, 0, cross, (void *)side);
    while (1) { ticks = !ticks; if (ticks) puts("tick"); sleep(1); }
}
