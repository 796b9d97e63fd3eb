// The doorway is several steps, so two threads can take the same number, and neither waits.
#include "tickets.h"

static bool goes_before(int p, int i) {
    const int number = num[p];
    return number != 0 && number < num[i];
}

static void lock(int i) {
    num[i] = highest_number() + 1;
    for (int p = 0; p < threads; ++p) {
        if (p == i) continue;
        while (goes_before(p, i)) spin();
    }
}

static void unlock(int i) {
    num[i] = 0;
}

int main(int argc, char** argv) {
    read_contest(argc, argv);
    return compete();
}
