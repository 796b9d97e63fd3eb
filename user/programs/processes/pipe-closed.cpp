// The reader first closes its own write end, so the child's close is the last.
#include "letters.h"

static void parent() {
    close(ends[1]);
    read_to_the_end();
}

int main(int argc, char** argv) {
    return send_letters(argc, argv);
}
