// A semaphore in the same shared memory keeps the additions apart.
#include "counter.h"

static void add_one() {
    sem_wait(&page->mutex);
    const int seen = page->count;
    pause_ms(5);
    page->count = seen + 1;
    sem_post(&page->mutex);
}

int main(int argc, char** argv) {
    return count_together(argc, argv);
}
