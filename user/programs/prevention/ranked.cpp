// No circular wait: locks are taken in rising rank, and a request out of rank is refused whether
// or not it would have had to wait.
#include "office.h"

static baton::Mutex disk{baton::Rank{1}};
static baton::Mutex printer{baton::Rank{2}};

static void disk_first(int i) {
    disk.lock();
    printer.lock();
    print_job(i);
    printer.unlock();
    disk.unlock();
}

static void printer_first(int i) {
    printer.lock();
    if (!disk.lock_if_in_rank()) {
        say(i, "is refused the disk while it holds the printer, and starts again in order");
        printer.unlock();
        disk.lock();
        printer.lock();
    }
    print_job(i);
    disk.unlock();
    printer.unlock();
}

int main(int argc, char** argv) {
    open_office(argc, argv);
    return close_office();
}
