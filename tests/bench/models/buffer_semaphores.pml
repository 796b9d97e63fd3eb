#include "threads.pml"

#define SLOTS 2
#ifdef ENDLESS
#define ADD_TO_TOTAL skip
#else
#define ADD_TO_TOTAL total = total + item
#endif

short buffer[SLOTS], total;
short count;
byte next_in, next_out, room = SLOTS, items;
bit mutex;

active [PAIRS] proctype producer() {
    byte round;
    do
    :: atomic {
           MORE_ROUNDS && down(room)
       };
       atomic {
           lock(mutex);
           buffer[next_in] = 100 * (_pid + 1) + round;
           next_in = (next_in + 1) % SLOTS;
           count++;
           assert(count <= SLOTS)
       };
       unlock(mutex);
       atomic { up(items); NEXT_ROUND }
    :: atomic { !(MORE_ROUNDS) -> finished++; break }
    od
}

active [PAIRS] proctype consumer() {
    byte round;
    short item;
    do
    :: atomic {
           MORE_ROUNDS && down(items)
       };
       atomic {
           lock(mutex);
           item = buffer[next_out];
           next_out = (next_out + 1) % SLOTS;
           count--;
           assert(count >= 0);
           ADD_TO_TOTAL
       };
       unlock(mutex);
       atomic { up(room); assert(item >= 100); item = 0; NEXT_ROUND }
    :: atomic { !(MORE_ROUNDS) -> finished++; break }
    od
}

active proctype main() {
    finished == 2 * PAIRS;
    assert(count == 0 &&
           total == 100 * ROUNDS * PAIRS * (PAIRS + 1) / 2 + PAIRS * ROUNDS * (ROUNDS - 1) / 2)
}
