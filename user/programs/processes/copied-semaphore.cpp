// fork copies a global semaphore like any other variable, whatever sem_init was told. The child
// posts its own copy, and the parent waits for ever on the other.
#include <semaphore.h>

#include "family.h"

static sem_t table_laid;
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
    ready = &table_laid;
    sem_init(ready, 1, 0);
    fork_and_wait();
    return 0;
}
