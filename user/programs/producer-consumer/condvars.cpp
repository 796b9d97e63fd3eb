// POSIX's condition variables. A wakeup is only a hint that things may have changed, so each wait
// sits in a loop that tests again.
#include "queue.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t not_full = PTHREAD_COND_INITIALIZER;
static pthread_cond_t not_empty = PTHREAD_COND_INITIALIZER;

static void put(int i, Item item) {
    pthread_mutex_lock(&mutex);
    while (filled == slots) pthread_cond_wait(&not_full, &mutex);
    insert_item(i, item);
    pthread_cond_signal(&not_empty);
    pthread_mutex_unlock(&mutex);
}

static Item take(int i) {
    pthread_mutex_lock(&mutex);
    while (filled == 0) pthread_cond_wait(&not_empty, &mutex);
    const Item item = remove_item(i);
    pthread_cond_signal(&not_full);
    pthread_mutex_unlock(&mutex);
    return item;
}

int main(int argc, char** argv) {
    read_buffer_sizes(argc, argv);
    return produce_and_consume();
}
