// One thread adds 1 and one subtracts 1, so the counter should end where it began. But each reads
// the counter and writes it in two steps, and the other can come between them.
#include "../demo.h"

static int rounds = 1;

static baton::Shared<int> counter = 5;

static void add(int) {
    for (int round = 0; round < rounds; ++round) counter = counter + 1;
}

static void subtract(int) {
    for (int round = 0; round < rounds; ++round) counter = counter - 1;
}

int main(int argc, char** argv) {
    read_sizes(argc, argv, {{"ROUNDS", rounds, 1, 100'000'000}});
    if (staged)
        printf("counter starts at 5; one thread adds %d, one subtracts %d\n", rounds, rounds);
    start("add", add);
    start("subtract", subtract);
    join_all();
    printf("counter = %d\n", counter.load());
    assert(counter == 5);
    return 0;
}
