// Both forks or neither, decided in one critical region. Nobody holds one fork and waits.
#include "table.h"

static baton::Region table;  // guards taken
static bool taken[max_threads];

static void take_forks(int i) {
    const int left = i;
    const int right = right_neighbour(i);
    table.when([&] { return !taken[left] && !taken[right]; },
               [&] { taken[left] = taken[right] = true; });
}

static void put_forks(int i) {
    table.run([&] { taken[i] = taken[right_neighbour(i)] = false; });
}

int main(int argc, char** argv) {
    lay_table(argc, argv);
    return dine();
}
