// check: ok | the loop's only way out is an error exit, whose status is a variable
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int a = 1, b;
void *swapper(void *p) {
    while (1) {
        int rc = pthread_mutex_lock(&m);
        if (rc) exit(rc);
        int old = a; a = b; b = old;
        pthread_mutex_unlock(&m);
        sleep(1);
    }
}
int main(void) {
    pthread_t t;
    pthread_create(&t, 0, swapper, 0);
    swapper(0);
}
