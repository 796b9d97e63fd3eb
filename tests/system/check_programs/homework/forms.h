/* Each program of this folder is correct, and comes in the three forms that students hand in:
 *
 *     no flag      so many rounds, and then main checks the result
 *     -DFOREVER    while (1), with sleep(1); `round` stays 0
 *     -DCOUNTED    while (1), with sleep(rand() % 3); `round` grows, and is only printed
 */
#pragma once

#include <stdlib.h>
#include <unistd.h>

#if defined(COUNTED)
#define ENDLESS
#define EACH_ROUND(round, rounds) for (int round = 0;; round++)
#define REST() sleep(rand() % 3)
#elif defined(FOREVER)
#define ENDLESS
#define EACH_ROUND(round, rounds) for (int round = 0;;)
#define REST() sleep(1)
#else
#define EACH_ROUND(round, rounds) for (int round = 0; round < (rounds); round++)
#define REST()
#endif

/* Sizes come from the arguments, of which the last ones may be left out. */
#define ARGUMENT(number, usual) (argc > (number) ? atoi(argv[number]) : (usual))

enum { MOST_THREADS = 16 };
