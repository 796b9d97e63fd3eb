// A parent and the one child that it forks. Each variant supplies what the two do.
#pragma once

#include <sys/mman.h>
#include <sys/wait.h>

#include "../demo.h"

static void parent();
static void child();

/// Zeroed memory that fork does not copy: parent and child go on using the same.
template <class T>
static T* map_shared() {
    void* memory =
        mmap(nullptr, sizeof(T), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    assert(memory != MAP_FAILED);
    return static_cast<T*>(memory);
}

static void fork_and_wait() {
    const pid_t pid = fork();
    assert(pid != -1);
    if (pid == 0) {
        child();
        exit(0);
    }
    parent();
    waitpid(pid, nullptr, 0);
}
