// Two threads that each need a disk and a printer, and would ask for them in opposite orders. Each
// variant supplies disk_first() and printer_first(), and breaks one condition of deadlock.
#pragma once

#include "../demo.h"

static void disk_first(int i);
static void printer_first(int i);

static int jobs = 3;  // for each thread

static baton::Section printing;
static int printed = 0;

static void print_job(int i) {
    printing.enter();
    say(i, "prints job %d", ++printed);
    pause_ms(10);
    printing.leave();
}

static void older(int i) {
    for (int job = 0; job < jobs; ++job) disk_first(i);
}

static void younger(int i) {
    for (int job = 0; job < jobs; ++job) printer_first(i);
}

static void open_office(int argc, char** argv) {
    read_sizes(argc, argv, {{"JOBS", jobs, 1, 100}});
    start("older", older);
    start("younger", younger);
}

static int close_office() {
    join_all();
    assert(printed == 2 * jobs);
    printf("jobs printed, one at a time: %d\n", printed);
    return 0;
}
