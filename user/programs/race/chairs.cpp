// Test a count of free chairs, then take one. Two students can both see the last chair.
#include "../room.h"

static int students = 5;

static baton::Shared<int> chairs;

static void student(int i) {
    if (chairs <= 0) return say(i, "finds no chair and goes home");
    pause_ms(5);  // walks over to it
    chairs = chairs - 1;
    use_a_place(i);
    chairs = chairs + 1;
}

int main(int argc, char** argv) {
    read_sizes(argc, argv, {{"STUDENTS", students, 2, max_threads}, {"CHAIRS", places, 1, 100}});
    chairs = places;
    start("student", student, students);
    join_all();
    return 0;
}
