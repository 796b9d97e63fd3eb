// The forks lie in one heap, and a philosopher picks up one for each of his hands. There are just
// enough for everyone to end up one short. The Banker never lets it come to that.
#include "../demo.h"

static int philosophers = 5;
static int meals = 2;
static int hands = 3;

static baton::Pool forks;
static Crowd eating;

static void philosopher(int i) {
    forks.claim(hands);
    for (int meal = 1; meal <= meals; ++meal) {
        for (int held = 1; held <= hands; ++held) {
            forks.request();
            say(i, "has %d of %d forks", held, hands);
            pause_ms(10);
        }
        eating.enter();
        say(i, "eats meal %d", meal);
        pause_ms(10);
        eating.leave();
        forks.release(hands);
    }
}

int main(int argc, char** argv) {
    read_sizes(argc, argv,
               {{"PHILOSOPHERS", philosophers, 2, max_threads},
                {"MEALS", meals, 1, 1000},
                {"HANDS", hands, 2, 16}});
    forks.reset(philosophers * (hands - 1));
    start("philosopher", philosopher, philosophers);
    join_all();
    assert(forks.available() == forks.total());
    puts("all forks are back on the table");
    eating.print("most meals at once");
    return 0;
}
