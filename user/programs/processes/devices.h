// Parent and child each need the scanner and the printer, and name them in opposite orders. The two
// are the members of one System V semaphore set.
#pragma once

#include <sys/sem.h>

#include "family.h"

static void take(unsigned short first, unsigned short second);

constexpr unsigned short scanner = 0, printer = 1;
static int devices;

static void copy_a_page(const char* who, unsigned short first, unsigned short second) {
    printf("the %s wants both devices\n", who);
    take(first, second);
    printf("the %s copies a page\n", who);
    sembuf give_back[] = {{first, +1, 0}, {second, +1, 0}};
    semop(devices, give_back, 2);
}

static void parent() {
    copy_a_page("parent", scanner, printer);
}

static void child() {
    copy_a_page("child", printer, scanner);
}

static int share_devices(int argc, char** argv) {
    read_sizes(argc, argv);
    devices = semget(IPC_PRIVATE, 2, 0600);
    semctl(devices, scanner, SETVAL, 1);
    semctl(devices, printer, SETVAL, 1);
    fork_and_wait();
    semctl(devices, 0, IPC_RMID);
    return 0;
}
