// Wait until the other's flag is down, then raise your own. Both can look before either raises it.
#include "contest.h"

static baton::Shared<bool> flag[2];

static void lock(int i) {
    const int other = 1 - i;
    while (flag[other]) spin();
    flag[i] = true;
}

static void unlock(int i) {
    flag[i] = false;
}

int main(int argc, char** argv) {
    read_duel(argc, argv);
    return compete();
}
