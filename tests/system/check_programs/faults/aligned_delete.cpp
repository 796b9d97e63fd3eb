// check: misuse | main can delete the aligned block between the worker's post and its write
#include <pthread.h>
#include <semaphore.h>
struct alignas(64) Slot { int n; };
sem_t done;
void *worker(void *a) { sem_post(&done); ((Slot *)a)->n = 1; return 0; }
int main() {
    pthread_t t; Slot *s = new Slot; sem_init(&done, 0, 0);
    pthread_create(&t, 0, worker, s);
    sem_wait(&done); delete s;
    pthread_join(t, 0);
}
