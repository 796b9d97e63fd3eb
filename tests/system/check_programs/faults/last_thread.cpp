// check: ok | after main's pthread_exit, destructors run only once the last thread has ended
#include <pthread.h>
#include <stdlib.h>
#include <vector>
std::vector<int> results(2);
void *worker(void *a) { results[(long)a] = 1; return 0; }
int main() {
    pthread_t t;
    for (long i = 0; i < 2; i++) pthread_create(&t, 0, worker, (void *)i);
    pthread_exit(0);
}
