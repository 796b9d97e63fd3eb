// A semaphore that starts at 0 makes one thread's step come after another's. The signal is
// remembered, so it does not matter who gets there first.
#include "../demo.h"

static int lectures = 3;

static baton::Semaphore notes_ready{0};
static bool notes[100];

static void attendee(int i) {
    for (int lecture = 0; lecture < lectures; ++lecture) {
        pause_ms(10);
        notes[lecture] = true;
        say(i, "writes the notes of lecture %d", lecture + 1);
        notes_ready.signal();
    }
}

static void absentee(int i) {
    for (int lecture = 0; lecture < lectures; ++lecture) {
        notes_ready.wait();
        assert(notes[lecture]);
        say(i, "reads the notes of lecture %d", lecture + 1);
    }
}

int main(int argc, char** argv) {
    read_sizes(argc, argv, {{"LECTURES", lectures, 1, 100}});
    start("attendee", attendee);
    start("absentee", absentee);
    join_all();
    return 0;
}
