// Run from its own folder, under the name file.c.
#include <assert.h>
#include <pthread.h>
#include <stdio.h>

FILE* orders;

void* clerk(void* argument) {
    char word[64];
    assert(fscanf(orders, "%63s", word) == 1 && word[0] == '/');
    return argument;
}

int main(void) {
    pthread_t thread;
    orders = fopen("file.c", "r");
    pthread_create(&thread, NULL, clerk, NULL);
    return pthread_join(thread, NULL);
}
