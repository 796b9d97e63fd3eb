// The lower id wins a tie. But a thread that has picked its number and not yet written it looks
// uninterested, so the other goes in, and then loses the tie.
#include "tickets.h"

static bool goes_before(int p, int i) {
    const int number = num[p];
    return number != 0 && (number < num[i] || (number == num[i] && p < i));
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
