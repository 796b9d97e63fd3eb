// Preemption: the older thread may wait while it holds something. The younger one may not, and
// gives back what it has. Age does not change, so the two cannot give way to each other for ever.
#include "office.h"

static baton::Mutex disk;
static baton::Mutex printer;

static void disk_first(int i) {
    disk.lock();
    say(i, "has the disk and wants the printer");
    pause_ms(5);
    printer.lock();
    print_job(i);
    printer.unlock();
    disk.unlock();
}

static void printer_first(int i) {
    printer.lock();
    while (!disk.try_lock()) {
        say(i, "finds the disk taken and gives the printer back");
        printer.unlock();
        disk.lock();  // waits for the older thread with empty hands
        disk.unlock();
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
