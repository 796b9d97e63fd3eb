// Two processes with no memory in common. The kernel holds the buffer and does the waiting.
// With a capacity of 0, each send waits for its receive.
#include "../demo.h"

static int consumer(long items) {
    baton::Channel<int> mailbox{"mailbox"};
    for (int expected = 1; expected <= items; ++expected) {
        const int item = mailbox.receive();
        printf("consumer receives item %d\n", item);
        assert(item == expected);
        pause_ms(10);
    }
    return 0;
}

int main(int argc, char** argv) {
    int items = 8;
    int capacity = 3;
    read_sizes(argc, argv, {{"ITEMS", items, 1, 10'000}, {"CAPACITY", capacity, 0, 1024}});

    baton::Channel<int> mailbox{"mailbox", static_cast<unsigned>(capacity)};
    baton::Process other{consumer, items};
    for (int item = 1; item <= items; ++item) {
        printf("producer sends item %d\n", item);
        mailbox.send(item);
    }
    const int status = other.wait();
    if (status == 0) printf("items consumed, each once and in order: %d\n", items);
    return status;
}
