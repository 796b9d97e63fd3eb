// A pipe ends when its last write end is closed. The reader has one too, since before the fork, so
// it waits for bytes that only it could write.
#include "letters.h"

static void parent() {
    read_to_the_end();
}

int main(int argc, char** argv) {
    return send_letters(argc, argv);
}
