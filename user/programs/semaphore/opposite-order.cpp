// One thread waits on S then Q, and the other on Q then S.
#include "../demo.h"

static int rounds = 3;

static baton::Semaphore S{1};
static baton::Semaphore Q{1};
static baton::Section both;

static void work(int i) {
    both.enter();
    say(i, "has both");
    both.leave();
}

static void p0(int i) {
    for (int round = 0; round < rounds; ++round) {
        S.wait();
        say(i, "has S and waits for Q");
        pause_ms(10);
        Q.wait();
        work(i);
        S.signal();
        Q.signal();
    }
}

static void p1(int i) {
    for (int round = 0; round < rounds; ++round) {
        Q.wait();
        say(i, "has Q and waits for S");
        pause_ms(10);
        S.wait();
        work(i);
        Q.signal();
        S.signal();
    }
}

int main(int argc, char** argv) {
    read_sizes(argc, argv, {{"ROUNDS", rounds, 1, 1000}});
    start("p0", p0);
    start("p1", p1);
    join_all();
    return 0;
}
