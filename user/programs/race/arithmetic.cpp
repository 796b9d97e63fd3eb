// x depends on how far thread_b has got when thread_a reads y. `--outcomes` lists the results.
#include "../demo.h"

static baton::Shared<int> x;
static baton::Shared<int> y = 12;

static void thread_a(int) {
    x = 1;
    x = y + 1;
}

static void thread_b(int) {
    y = 2;
    y = y * 2;
}

int main(int argc, char** argv) {
    read_sizes(argc, argv);
    if (staged) puts("y = 12; thread_a does x = 1, x = y + 1 while thread_b does y = 2, y = y * 2");
    start("thread_a", thread_a);
    start("thread_b", thread_b);
    join_all();
    printf("x = %d\n", x.load());
    assert(y == 4);  // only thread_b writes it
    return 0;
}
