// Leave a note before going. Both can still look before either has left it.
#include "fridge.h"

static baton::Shared<bool> note;

static void roommate(int i) {
    if (milk == 0 && !note) {
        note = true;
        buy_milk(i);
        note = false;
    }
}

int main(int argc, char** argv) {
    read_roommates(argc, argv);
    return come_home();
}
