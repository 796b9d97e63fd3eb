#include "threads.pml"

bit mutex;
byte room = 1, reading, value, copy;

active [READERS] proctype reader() {
    byte round;
    do
    :: atomic { MORE_ROUNDS && lock(mutex); reading++ };
       if
       :: atomic { reading == 1 && down(room) };
          atomic { unlock(mutex); assert(value == copy) }
       :: atomic { reading != 1 -> unlock(mutex); assert(value == copy) }
       fi;
       atomic { lock(mutex); reading-- };
       if
       :: atomic { reading == 0 -> up(room) };
          atomic { unlock(mutex); NEXT_ROUND }
       :: atomic { reading != 0 -> unlock(mutex); NEXT_ROUND }
       fi
    :: atomic { !(MORE_ROUNDS) -> finished++; break }
    od
}

active [WRITERS] proctype writer() {
    byte round;
    do
    :: atomic {
           MORE_ROUNDS && down(room);
#ifdef ENDLESS
           value = _pid + 1;
#else
           value++;
#endif
           copy = value
       };
       atomic { up(room); NEXT_ROUND }
    :: atomic { !(MORE_ROUNDS) -> finished++; break }
    od
}

active proctype main() {
    finished == READERS + WRITERS;
    assert(value == WRITERS * ROUNDS)
}
