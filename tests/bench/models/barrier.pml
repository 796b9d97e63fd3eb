#include "threads.pml"

bit mutex, phase;
byte all_here, waiting, arrivals;

active [THREADS] proctype worker() {
    byte round;
    bit my_phase;
    do
    :: atomic {
           MORE_ROUNDS && lock(mutex);
           my_phase = phase;
#ifndef ENDLESS
           arrivals++;
#endif
           waiting++;
           if
           :: waiting == THREADS -> waiting = 0; phase = !phase; broadcast(all_here)
           :: else
           fi;
           do
           :: phase == my_phase -> wait(all_here, mutex)
           :: else -> break
           od;
#ifndef ENDLESS
           assert(arrivals >= THREADS * (round + 1));
#endif
           assert(waiting < THREADS)
       };
       atomic { unlock(mutex); NEXT_ROUND }
    :: atomic { !(MORE_ROUNDS) -> finished++; break }
    od
}

active proctype main() {
    finished == THREADS;
    assert(arrivals == THREADS * ROUNDS)
}
