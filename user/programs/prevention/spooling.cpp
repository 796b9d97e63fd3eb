// No mutual exclusion: everyone may write to the spool at once. Only the daemon ever has the
// printer, and it never asks for anything else.
#include "office.h"

static baton::Mutex disk;
static baton::Semaphore spooled{0};  // counts the jobs in the spool

static void spool(int i) {
    say(i, "spools a job");
    spooled.signal();
}

static void disk_first(int i) {
    disk.lock();
    spool(i);
    disk.unlock();
}

static void printer_first(int i) {
    say(i, "opens a spool file, which shuts nobody out");
    disk.lock();
    spool(i);
    disk.unlock();
}

static void printer_daemon(int i) {
    for (int job = 0; job < 2 * jobs; ++job) {
        spooled.wait();
        print_job(i);
    }
}

int main(int argc, char** argv) {
    open_office(argc, argv);
    start("printer_daemon", printer_daemon);
    return close_office();
}
