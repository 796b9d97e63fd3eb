// T1 waits for R1, which T3 holds, and T3 waits for R2, which T1 holds. That is a cycle, but each
// resource has a second unit, and T2, which holds those, is outside the cycle and gives them back.
#include "matrices.h"

static baton::Pool R1{2};
static baton::Pool R2{2};

int main(int argc, char** argv) {
    read_sizes(argc, argv);
    return act_out({&R1, &R2}, {
                                   {.name = "T1", .allocation = {0, 1}, .request = {1, 0}},
                                   {.name = "T2", .allocation = {1, 1}, .request = {0, 0}},
                                   {.name = "T3", .allocation = {1, 0}, .request = {0, 1}},
                               });
}
