// check: race | a compare-exchange that fails is only a load, so nothing releases the write of x
#include <pthread.h>
#include <stdatomic.h>
atomic_int flag;
int x;
void *writer(void *p) {
    int expected = 5;
    x = 1;
    atomic_compare_exchange_strong(&flag, &expected, 6);
    atomic_fetch_add_explicit(&flag, 1, memory_order_relaxed);
    return 0;
}
int main(void) {
    pthread_t t;
    pthread_create(&t, 0, writer, 0);
    if (atomic_load(&flag) == 1) x = 2;
    pthread_join(t, 0);
}
