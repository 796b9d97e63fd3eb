// A wants R then S, B wants S then T, and C wants T then R. Only the schedules in which each gets
// its first resource close the cycle. With single units, the Banker's test is the claim-edge rule.
#include "../demo.h"

static int rounds = 1;

static baton::Mutex R;
static baton::Mutex S;
static baton::Mutex T;

static void use(int i, baton::Mutex& first, baton::Mutex& second, const char* letters) {
    first.claim();
    second.claim();
    for (int round = 0; round < rounds; ++round) {
        first.lock();
        say(i, "has %c and requests %c", letters[0], letters[1]);
        second.lock();
        say(i, "has %c and %c, and releases them", letters[0], letters[1]);
        first.unlock();
        second.unlock();
    }
}

static void A(int i) {
    use(i, R, S, "RS");
}

static void B(int i) {
    use(i, S, T, "ST");
}

static void C(int i) {
    use(i, T, R, "TR");
}

int main(int argc, char** argv) {
    read_sizes(argc, argv, {{"ROUNDS", rounds, 1, 1000}});
    start("A", A);
    start("B", B);
    start("C", C);
    join_all();
    return 0;
}
