// check: assertion | one order of the increments leaves that value in a MAP_STACK mapping
#include <pthread.h>
#include <assert.h>
#include <stdatomic.h>
#include <sys/mman.h>
atomic_int n; int *h;
void *w(void *a) { for (int i = 0; i < 6; i++) { int v = n++; *h = *h * 16 + v; } return 0; }
int main(void) { pthread_t t; h = mmap(0, 65536, PROT_READ|PROT_WRITE, MAP_PRIVATE|MAP_ANONYMOUS|MAP_STACK, -1, 0);
 pthread_create(&t,0,w,h); for (int i = 0; i < 6; i++) n++; pthread_join(t,0); assert(*h != 0x13479a); }
