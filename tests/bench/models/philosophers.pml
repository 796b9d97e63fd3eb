#include "threads.pml"

#define LEFT _pid
#define RIGHT ((_pid + 1) % SEATS)
#define FIRST (LEFT < RIGHT -> LEFT : RIGHT)
#define SECOND (LEFT < RIGHT -> RIGHT : LEFT)

byte forks[SEATS], in_use[SEATS], eaten[SEATS];

active [SEATS] proctype philosopher() {
    byte round;
    do
    :: atomic { MORE_ROUNDS && lock(forks[FIRST]) };
       atomic {
           lock(forks[SECOND]);
           assert(!in_use[LEFT] && !in_use[RIGHT]);
           in_use[LEFT] = 1; in_use[RIGHT] = 1;
#ifndef ENDLESS
           eaten[_pid]++;
#endif
           in_use[LEFT] = 0; in_use[RIGHT] = 0
       };
       unlock(forks[SECOND]);
       atomic { unlock(forks[FIRST]); NEXT_ROUND }
    :: atomic { !(MORE_ROUNDS) -> finished++; break }
    od
}

active proctype main() {
    byte seat;
    atomic {
        finished == SEATS;
        for (seat : 0 .. SEATS - 1) { assert(eaten[seat] == ROUNDS) }
    }
}
