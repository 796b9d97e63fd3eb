/* Plays a textbook table with live threads. Needs `--cpus 1`.
 *
 *     table wants|max KINDS TOTAL... (HAS... WANTS-OR-MAX...)...
 *
 * The threads take what they have, in order. Then each asks for the rest, gives everything back and
 * prints its letter. A thread that the Banker does not let have its share is printed first. */
#include "staging.h"

enum { most = 8 };
static int kinds, is_banker;
static baton_pool pools[most];
static baton_units has[most][most], second[most][most];
static int has_its_share[most];
static sem_t go;

static void* row(void* argument) {
    const long me = (long)argument;
    if (is_banker) OK(baton_pool_claim(second[me], kinds));
    OK(baton_pool_request(has[me], kinds));
    has_its_share[me] = 1;
    OK(sem_wait(&go));
    for (int k = 0; k < kinds && is_banker; ++k) second[me][k].units -= has[me][k].units;
    OK(baton_pool_request(second[me], kinds));
    printf("%c", (char)('A' + me));
    for (int k = 0; k < kinds; ++k) has[me][k].units += second[me][k].units;
    OK(baton_pool_release(has[me], kinds));
    return NULL;
}

int main(int argc, char** argv) {
    pthread_t threads[most];
    int rows = 0, word = 3;
    is_banker = strcmp(argv[1], "max") == 0;
    kinds = atoi(argv[2]);
    for (int k = 0; k < kinds; ++k) OK(baton_pool_init(&pools[k], atoi(argv[word++])));
    for (; word < argc; ++rows) {
        for (int k = 0; k < kinds; ++k) has[rows][k] = (baton_units){&pools[k], atoi(argv[word++])};
        for (int k = 0; k < kinds; ++k)
            second[rows][k] = (baton_units){&pools[k], atoi(argv[word++])};
        threads[rows] = start_at(1, row, rows);
        if (!has_its_share[rows]) printf("%c is held back: ", 'A' + rows);
    }
    for (int i = 0; i < rows; ++i) OK(sem_post(&go));
    for (int i = 0; i < rows; ++i) finish(threads[i]);
    return 0;
}
