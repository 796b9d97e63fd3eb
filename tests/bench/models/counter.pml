#include "threads.pml"

bit mutex;
short counter;

active [THREADS] proctype count() {
    byte round;
    do
    :: atomic {
           MORE_ROUNDS && lock(mutex);
#ifdef ENDLESS
           counter = (counter + 1) % 10
#else
           counter++
#endif
       };
       atomic { unlock(mutex); NEXT_ROUND }
    :: atomic { !(MORE_ROUNDS) -> finished++; break }
    od
}

active proctype main() {
    finished == THREADS;
    assert(counter == THREADS * ROUNDS)
}
