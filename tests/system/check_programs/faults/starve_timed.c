// check --starvation: starvation | a waiter in pthread_mutex_timedlock can be overtaken like any other
#include <pthread.h>
#include <time.h>
#include <baton/section.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; baton_section s; struct timespec until;
void *worker(void *a) {
    for (int i = 0; i < 5; i++) { pthread_mutex_lock(&m); baton_section_enter(&s); baton_section_leave(&s); pthread_mutex_unlock(&m); }
    return 0;
}
int main(void) {
    pthread_t t; until.tv_sec = time(0) + 60; pthread_create(&t, 0, worker, 0);
    if (pthread_mutex_timedlock(&m, &until) == 0) { baton_section_enter(&s); baton_section_leave(&s); pthread_mutex_unlock(&m); }
    pthread_join(t, 0);
}
