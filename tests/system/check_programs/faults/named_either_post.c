// check: race or assertion | as sem_either_post with a named semaphore
#include <assert.h>
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
pthread_t t[8];
int x; sem_t *n;
void *a(void *arg) { x = 1; sem_post(n); return 0; }
void *b(void *arg) { sem_post(n); return 0; }
int main(void) { n = sem_open("/adv", O_CREAT, 0600, 0); sem_unlink("/adv"); pthread_create(&t[0], 0, a, 0); pthread_create(&t[1], 0, b, 0); sem_wait(n); assert(x == 1); pthread_join(t[0], 0); pthread_join(t[1], 0); }
