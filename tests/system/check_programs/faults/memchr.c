// check: ok | memchr stops at the first match (C11 7.24.5.1), so it never reads the byte that is written
#include <pthread.h>
#include <assert.h>
#include <string.h>
char text[16] = "ab\ncd\n";
void *worker(void *a) { text[10] = 'x'; return 0; }
int main(void) { pthread_t t; pthread_create(&t, 0, worker, 0); assert(memchr(text, '\n', sizeof text)); pthread_join(t, 0); }
