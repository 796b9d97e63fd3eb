// One call for each semaphore: a process holds the first while it waits for the second.
#include "devices.h"

static void take(unsigned short first, unsigned short second) {
    sembuf both[] = {{first, -1, 0}, {second, -1, 0}};
    semop(devices, &both[0], 1);
    pause_ms(50);
    semop(devices, &both[1], 1);
}

int main(int argc, char** argv) {
    return share_devices(argc, argv);
}
