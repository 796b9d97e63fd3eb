// Several small programs share one file, to save compiling. The first argument names the one to
// run.
#pragma once

#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define THREAD(name) static void* name(__attribute__((unused)) void* argument)
#define NUMBER ((long)argument)
#define CASE(name) if (argc > 1 && strcmp(argv[1], name) == 0)
#define SIZE (argc > 2 ? atoi(argv[2]) : 0)

static pthread_t threads[128];
static int thread_count;

static void start(void* (*function)(void*), int copies) {
    for (long i = 0; i < copies; ++i)
        pthread_create(&threads[thread_count++], NULL, function, (void*)i);
}

static void join_all(void) {
    for (int i = 0; i < thread_count; ++i) pthread_join(threads[i], NULL);
    thread_count = 0;
}

static inline void run_both(void* (*first)(void*), void* (*second)(void*)) {
    start(first, 1);
    start(second, 1);
    join_all();
}
