// A counting semaphore tests the count and takes a chair in one step.
#include "../room.h"

static int students = 5;

static baton::Semaphore chairs;

static void student(int i) {
    chairs.wait();
    pause_ms(5);  // walks over to it
    use_a_place(i);
    chairs.signal();
}

int main(int argc, char** argv) {
    read_sizes(argc, argv, {{"STUDENTS", students, 2, max_threads}, {"CHAIRS", places, 1, 100}});
    chairs.reset(places);
    start("student", student, students);
    join_all();
    return 0;
}
