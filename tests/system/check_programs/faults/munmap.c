// check: crash | main can unmap the page between the worker's post and its write
#include <pthread.h>
#include <semaphore.h>
#include <sys/mman.h>
sem_t done;
void *worker(void *a) { sem_post(&done); *(int *)a = 1; return 0; }
int main(void) {
    pthread_t t; sem_init(&done, 0, 0);
    void *p = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    pthread_create(&t, 0, worker, p);
    sem_wait(&done); munmap(p, 4096);
    pthread_join(t, 0);
}
