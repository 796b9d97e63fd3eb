// Leave your own note first, then look for the other's. There is never too much milk now, but each
// can see the other's note and leave the shopping to them.
#include "fridge.h"

static baton::Shared<bool> note[2];

static void roommate(int i) {
    note[i] = true;
    if (!note[1 - i]) {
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
