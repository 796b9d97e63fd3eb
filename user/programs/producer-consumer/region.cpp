// `region buffer when B do S`. The program states the condition, and there is no signal to forget.
#include "queue.h"

static baton::Region region;

static void put(int i, Item item) {
    region.when([] { return filled < slots; }, [&] { insert_item(i, item); });
}

static Item take(int i) {
    return region.when([] { return filled > 0; }, [&] { return remove_item(i); });
}

int main(int argc, char** argv) {
    read_buffer_sizes(argc, argv);
    return produce_and_consume();
}
