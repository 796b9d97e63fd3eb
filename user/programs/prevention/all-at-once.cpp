// No hold and wait: one request names everything, and the thread waits with empty hands.
#include "office.h"

static baton::Pool disk{1};
static baton::Pool printer{1};

static void disk_first(int i) {
    say(i, "requests the disk and the printer");
    baton::request({disk.units(1), printer.units(1)});
    print_job(i);
    baton::release({disk.units(1), printer.units(1)});
}

static void printer_first(int i) {
    say(i, "requests the printer and the disk");
    baton::request({printer.units(1), disk.units(1)});
    print_job(i);
    baton::release({printer.units(1), disk.units(1)});
}

int main(int argc, char** argv) {
    open_office(argc, argv);
    return close_office();
}
