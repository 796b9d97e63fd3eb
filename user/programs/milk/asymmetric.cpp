// As with two notes, but the first roommate waits for the other's note to go, and then looks in
// the fridge. Whoever stays at home can now rely on the other.
#include "fridge.h"

static baton::Shared<bool> note[2];

static void roommate(int i) {
    note[i] = true;
    while (i == 0 && note[1]) spin();
    if (i == 0 || !note[0]) {
        if (milk == 0) buy_milk(i);
    } else {
        say(i, "sees the other's note and stays at home");
    }
    note[i] = false;
}

int main(int argc, char** argv) {
    read_sizes(argc, argv);
    return come_home();
}
