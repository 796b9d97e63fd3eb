// One call for the two: semop takes all or nothing, so nobody holds one while it waits.
#include "devices.h"

static void take(unsigned short first, unsigned short second) {
    sembuf both[] = {{first, -1, 0}, {second, -1, 0}};
    semop(devices, both, 2);
}

int main(int argc, char** argv) {
    return share_devices(argc, argv);
}
