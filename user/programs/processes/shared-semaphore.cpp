// The semaphore lies in shared memory, so after the fork there is still only one.
#include <semaphore.h>

#include "family.h"

static sem_t* ready;

static void child() {
    puts("the child has laid the table");
    sem_post(ready);
}

static void parent() {
    puts("the parent cooks");
    pause_ms(50);
    sem_wait(ready);
    puts("the parent serves dinner");
}

int main(int argc, char** argv) {
    read_sizes(argc, argv);
    ready = map_shared<sem_t>();
    sem_init(ready, 1, 0);
    fork_and_wait();
    return 0;
}
