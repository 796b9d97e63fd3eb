// Three threads ask for pages of memory one at a time, and give them back only when they have all
// they need. Taking turns, they use up 8 pages at 3, 3 and 2, and each is still short.
#include "../demo.h"

static int total = 8;
static int needs[3] = {4, 5, 5};

static baton::Pool pages;
static Tally granted;

/// How many pages are given out before this one if the threads take turns.
static int turn_of(int i, int page) {
    int before = 0;
    for (int other = 0; other < 3; ++other) {
        const int turns = other < i ? page : page - 1;
        before += turns < needs[other] ? turns : needs[other];
    }
    return before;
}

static void process(int i) {
    const char name[] = {"ABC"[i], '\0'};
    call_me(i, name);
    pages.claim(needs[i]);
    for (int page = 1; page <= needs[i]; ++page) {
        wait_for_cue(
            [&] { return granted.count() >= turn_of(i, page) || granted.count() >= total; });
        pages.request();
        say(i, "has %d of %d pages", page, needs[i]);
        granted.add();
    }
    say(i, "finishes");
    pages.release(needs[i]);
}

int main(int argc, char** argv) {
    read_sizes(argc, argv,
               {{"PAGES", total, 1, 1000},
                {"NEED_A", needs[0], 1, total},
                {"NEED_B", needs[1], 1, total},
                {"NEED_C", needs[2], 0, total}});
    pages.reset(total);
    start("process", process, needs[2] > 0 ? 3 : 2);
    join_all();
    assert(pages.available() == pages.total());
    return 0;
}
