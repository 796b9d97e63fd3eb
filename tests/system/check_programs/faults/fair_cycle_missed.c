// check: ok or livelock | the same verdict under every strategy
#include <pthread.h>
#include <stdatomic.h>
atomic_int light, crossed;
void *blink(void *p) { while (!crossed) { light = 1; light = 2; } return 0; }
void *cross(void *p) { while (light != 2) {} crossed = 1; return 0; }
int main(void) {
    pthread_t a, b;
    pthread_create(&a, 0, blink, 0); pthread_create(&b, 0, cross, 0);
    pthread_join(a, 0); pthread_join(b, 0);
}
