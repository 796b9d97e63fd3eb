/* Each thread keeps its own values in all sixteen vector registers while the others run. */
#include "cases.h"

#ifdef __AVX__
#define MOVE(from, to) "vmovdqu " from ", " to "\n"
#define REGISTER(n) "%%ymm" #n
enum { width = 32 };
#else
#define MOVE(from, to) "movdqu " from ", " to "\n"
#define REGISTER(n) "%%xmm" #n
enum { width = 16 };
#endif
#define LOAD(n) MOVE(#n " * %c[width](%[given])", REGISTER(n))
#define STORE(n) MOVE(REGISTER(n), #n " * %c[width](%[kept])")
#define FOUR(move, a, b, c, d) move(a) move(b) move(c) move(d)
#define EACH(move)         \
    FOUR(move, 0, 1, 2, 3) \
    FOUR(move, 4, 5, 6, 7) FOUR(move, 8, 9, 10, 11) FOUR(move, 12, 13, 14, 15)

enum { threads = 4, rounds = 3 };
static int turn;

/* It spins for its turn, so on fewer CPUs than threads it is sure to be preempted. */
static void* keep_registers(void* argument) {
    for (int mine = (int)(long)argument; mine < threads * rounds; mine += threads) {
        unsigned char given[16 * width], kept[16 * width];
        for (int i = 0; i < COUNT(given); ++i) given[i] = i * 7 + mine;
        __asm__ volatile(EACH(LOAD) "1: cmpl %[mine], %[turn]; jne 1b\n" EACH(STORE)
                         :
                         : [given] "r"(given), [kept] "r"(kept), [width] "i"(width),
                           [mine] "r"(mine), [turn] "m"(turn)
                         : "memory");
        OK(memcmp(given, kept, sizeof kept));
        __atomic_store_n(&turn, mine + 1, __ATOMIC_SEQ_CST);
    }
    return NULL;
}

static void registers_last_across_switches(void) {
    run_threads(keep_registers, threads);
}

MAIN(CASE(registers_last_across_switches))
