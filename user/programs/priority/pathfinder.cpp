// Priority inversion, as on Mars in 1997. `high` waits for the bus, which `low` holds, and `medium`
// keeps `low` off the CPU. With inheritance `low` runs at `high`'s priority until it lets go.
#include "../demo.h"

static int low_ms = 20;
static int medium_ms = 200;

static baton::Mutex plain_bus;
static baton::Mutex inheriting_bus{baton::InheritPriority{}};
static baton::Mutex* bus;
static baton::Section on_the_bus;
static Record waits[2];

static void high() {
    puts("  high wants the bus");
    const long asked = now_ms();
    bus->lock();
    on_the_bus.enter();
    waits[bus == &inheriting_bus].note(now_ms() - asked);
    puts("  high has the bus");
    on_the_bus.leave();
    bus->unlock();
}

static void medium(int cpu) {
    compute_ms(medium_ms);
    if (cpu == 0) puts("  medium has finished its long job");
}

static void low() {
    bus->lock();
    on_the_bus.enter();
    puts("  low has the bus");
    const baton::Thread urgent{high, baton::Priority{30}};
    // One for each CPU, or `low` would just move to another.
    baton::Thread busy[8];
    const long cpus = staged ? sysconf(_SC_NPROCESSORS_ONLN) : 1;
    for (int cpu = 0; cpu < cpus; ++cpu) busy[cpu] = {medium, cpu, baton::Priority{20}};
    compute_ms(low_ms);
    puts("  low lets go of the bus");
    on_the_bus.leave();
    bus->unlock();
}

static void fly(const char* title, baton::Mutex& lock) {
    puts(title);
    bus = &lock;
    baton::Thread{low, baton::Priority{10}}.join();
}

int main(int argc, char** argv) {
    read_sizes(argc, argv, {{"LOW_MS", low_ms, 1, 1000}, {"MEDIUM_MS", medium_ms, 1, 5000}});
    fly("without inheritance", plain_bus);
    fly("with inheritance", inheriting_bus);
    waits[0].print("high's wait without inheritance", " ms");
    waits[1].print("high's wait with inheritance", " ms");
    return 0;
}
