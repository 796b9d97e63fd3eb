// usage: torture SEED OPERATIONS PLANT RINGS
//
// Runs a Mix, and beside it plants deadlocks: rings of threads that each hold one gate and want the
// next. It prints each ring first, so that driver.py can compare the kernel's report with it.
#include "mix.h"

namespace {

struct Member {
    Gate* own = nullptr;
    Gate* next = nullptr;
    Attempt holding;
    u32 priority = 0;
    pthread_barrier_t* all_hold = nullptr;
    pthread_t thread = 0;
};

void* close_ring(void* argument) {
    const Member& self = *static_cast<Member*>(argument);
    set_priority(self.priority);
    const bool is_first_time = baton_checkpoint(nullptr, 0) == 0;
    EXPECT(self.own->take(self.holding) == 0);
    if (is_first_time) {
        printf("planted thread=%d holds=%lu wants=%lu\n", gettid(), self.own->key(),
               self.next->key());
        pthread_barrier_wait(self.all_hold);
    }
    EXPECT(self.next->take({}) == 0);
    baton_checkpoint_clear();
    self.next->give({});
    self.own->give(self.holding);
    return nullptr;
}

/// Uses the first `kinds` kinds of gate. Returns only if the deadlock is recovered from.
void plant_ring(Dice& dice, u32 kinds) {
    constexpr u32 longest = 6;
    const u32 length = 2 + dice.below(longest - 1);
    Member ring[longest];
    pthread_barrier_t all_hold;
    pthread_barrier_init(&all_hold, nullptr, length);
    for (u32 i = 0; i < length; ++i) {
        ring[i].own = ring[(i + length - 1) % length].next = make_gate(dice.below(kinds), dice);
        ring[i].holding.shares = dice.one_in(2);
        ring[i].priority = dice.below(3);
        ring[i].all_hold = &all_hold;
    }
    for (u32 i = 0; i < length; ++i) ring[i].thread = start_thread(close_ring, &ring[i]);
    for (u32 i = 0; i < length; ++i) join(ring[i].thread);
    for (u32 i = 0; i < length; ++i) delete ring[i].own;
    pthread_barrier_destroy(&all_hold);
}

}  // namespace

int main(int argc, char** argv) {
    EXPECT(argc == 5);
    Dice dice{strtoull(argv[1], nullptr, 10)};
    const u64 operations = strtoull(argv[2], nullptr, 10);
    const auto plants = [&](const char* what) { return strcmp(argv[3], what) == 0; };
    const int rings = atoi(argv[4]);

    // A ring with owners must be found while the workers run: they stop only after it is gone.
    Mix mix{dice.next(), operations, true};
    for (int i = 0; i < rings && (plants("pools") || plants("owned")); ++i)
        plant_ring(dice, plants("pools") ? 1 : semaphore_gate);
    printf("operations %lu\n", mix.finish());

    if (plants("any")) plant_ring(dice, gate_kinds);
}
