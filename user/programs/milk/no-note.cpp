// Whoever finds no milk buys some, and cannot tell that someone is already at the shop.
#include "fridge.h"

static void roommate(int i) {
    if (milk == 0) {
        buy_milk(i);
    }
}

int main(int argc, char** argv) {
    read_roommates(argc, argv);
    return come_home();
}
