// Two threads take two locks in opposite orders.
#include "../demo.h"

static int rounds = 3;

static baton::Mutex lock1;
static baton::Mutex lock2;
static baton::Section both;

static void work(int i) {
    both.enter();
    say(i, "has both locks");
    both.leave();
}

static void thread_a(int i) {
    lock1.claim();
    lock2.claim();
    for (int round = 0; round < rounds; ++round) {
        lock1.lock();
        say(i, "has lock1 and wants lock2");
        pause_ms(10);
        lock2.lock();
        work(i);
        lock2.unlock();
        lock1.unlock();
    }
}

static void thread_b(int i) {
    lock1.claim();
    lock2.claim();
    for (int round = 0; round < rounds; ++round) {
        lock2.lock();
        say(i, "has lock2 and wants lock1");
        pause_ms(10);
        lock1.lock();
        work(i);
        lock1.unlock();
        lock2.unlock();
    }
}

int main(int argc, char** argv) {
    read_sizes(argc, argv, {{"ROUNDS", rounds, 1, 1000}});
    start("thread_a", thread_a);
    start("thread_b", thread_b);
    join_all();
    return 0;
}
