// check --allow-races: ok | the second sleep starts after the first has ended, so 4 seconds pass
#include <pthread.h>
#include <assert.h>
#include <unistd.h>
#include <time.h>
volatile int go;
void *w(void *a) { sleep(2); go = 1; return 0; }
int main(void) { pthread_t t; time_t t0 = time(0); pthread_create(&t,0,w,0); while (!go) {} sleep(2); pthread_join(t,0); assert(time(0) - t0 >= 4); }
