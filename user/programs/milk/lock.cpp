// A lock makes looking and buying one step, for any number of roommates.
#include "fridge.h"

static baton::Mutex lock;

static void roommate(int i) {
    lock.lock();
    if (milk == 0) {
        buy_milk(i);
    }
    lock.unlock();
}

int main(int argc, char** argv) {
    read_roommates(argc, argv);
    return come_home();
}
