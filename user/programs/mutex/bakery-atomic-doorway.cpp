// Take a number above all others, then wait for everyone with a lower one. This works if the
// doorway, where the number is taken, is one step. Here that takes a lock, which begs the question.
#include "tickets.h"

static baton::Mutex doorway;

static bool goes_before(int p, int i) {
    const int number = num[p];
    return number != 0 && number < num[i];
}

static void lock(int i) {
    doorway.lock();
    num[i] = highest_number() + 1;
    doorway.unlock();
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
