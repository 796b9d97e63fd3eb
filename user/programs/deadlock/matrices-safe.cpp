// The detection example. 2 1 0 0 is free, which is what P3 requests; then P2 can finish, then P1.
#include "matrices.h"

static baton::Pool tape_drives{4};
static baton::Pool plotters{2};
static baton::Pool scanners{3};
static baton::Pool cd_roms{1};

int main(int argc, char** argv) {
    read_sizes(argc, argv);
    return act_out({&tape_drives, &plotters, &scanners, &cd_roms},
                   {
                       {.name = "P1", .allocation = {0, 0, 1, 0}, .request = {2, 0, 0, 1}},
                       {.name = "P2", .allocation = {2, 0, 0, 1}, .request = {1, 0, 1, 0}},
                       {.name = "P3", .allocation = {0, 1, 2, 0}, .request = {2, 1, 0, 0}},
                   });
}
