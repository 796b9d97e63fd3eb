// Two threads write one variable, and the later write wins. `--outcomes` lists both results.
#include "../demo.h"

static baton::Shared<int> x;

static void thread_a(int) {
    x = 1;
}

static void thread_b(int) {
    x = 2;
}

int main(int argc, char** argv) {
    read_sizes(argc, argv);
    if (staged) puts("thread_a does x = 1 while thread_b does x = 2");
    start("thread_a", thread_a);
    start("thread_b", thread_b);
    join_all();
    printf("x = %d\n", x.load());
    assert(x == 1 || x == 2);
    return 0;
}
