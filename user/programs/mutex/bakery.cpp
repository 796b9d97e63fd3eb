// Lamport's bakery. A flag shows who is in the doorway, and nobody compares numbers with a thread
// that is still choosing one.
#include "tickets.h"

static baton::Shared<bool> choosing[max_threads];

static bool goes_before(int p, int i) {
    const int number = num[p];
    return number != 0 && (number < num[i] || (number == num[i] && p < i));
}

static void lock(int i) {
    choosing[i] = true;
    num[i] = highest_number() + 1;
    choosing[i] = false;
    for (int p = 0; p < threads; ++p) {
        if (p == i) continue;
        while (choosing[p]) spin();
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
