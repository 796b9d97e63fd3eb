// Races whose outcome depends on how the machine divides an access, or on what is a fence.
#include <stdatomic.h>

#include "cases.h"

typedef struct {
    long first, second, third;
} Triple;

static struct {
    unsigned low : 1, high : 1;
} flags;
static Triple triple, ones = {1, 1, 1};
static char text[32], left[4], right[4];
static int saw[2], expected, counter;
static atomic_int taken;
static pthread_once_t once = PTHREAD_ONCE_INIT;
static const char* how;

static int is(const char* name) {
    return strcmp(how, name) == 0;
}

THREAD(set_bit) {
    if (NUMBER) {
        flags.high = 1;
    } else {
        flags.low = 1;
    }
    return NULL;
}

THREAD(fill) {
    if (is("assign")) triple = ones;
    if (is("memcpy")) memcpy(&triple, &ones, sizeof triple);
    if (is("memset")) memset(&triple, 1, sizeof triple);
    if (is("strcpy")) strcpy((char*)&triple, "twenty-three characters");
    if (is("strncpy")) strncpy((char*)&triple, "twenty-three characters", sizeof triple);
    if (is("strcat")) strcat((char*)&triple, "twenty-three characters");
    return NULL;
}
THREAD(see_all_or_nothing) {
    const long first = *(volatile long*)&triple.first;
    assert(!first || triple.third);
    return NULL;
}

/// Each call races with the reader of `text`, and so goes in pieces.
THREAD(edit) {
    memset(text, '-', 31);
    strcpy(text, "abcdefghijk");
    memmove(text + 3, text, 12);
    assert(memcmp(text, "abcabcdefghijk\0-", 16) == 0);
    memmove(text, text + 1, 14);
    strncat(text, "123456", 2);
    strcat(text, "xyz");
    assert(memcmp(text, "bcabcdefghijk12xyz\0-", 20) == 0);
    strncpy(text + 1, "q", 17);
    strncpy(text + 3, "rstu", 3);
    assert(memcmp(text, "bq\0rst\0\0\0\0\0\0\0\0\0\0\0\0\0-", 20) == 0);
    return NULL;
}
THREAD(glance) {
    return (void*)(long)(text[3] + text[14]);
}

THREAD(measure) {
    return (void*)strlen(text);
}
THREAD(shorten) {
    text[3] = 0;
    return NULL;
}

THREAD(claim) {
    return (void*)(long)atomic_compare_exchange_strong(&taken, &expected, 2);
}
THREAD(use_expected) {
    if (is("write")) expected = 1;
    return (void*)(long)expected;
}

static void do_nothing(void) {}
THREAD(store_then_compare) {
    char *own = NUMBER ? left : right, *other = NUMBER ? right : left;
    const int calls_once = is("once");
    own[0] = 'x';
    if (calls_once) pthread_once(&once, do_nothing);
    saw[NUMBER] = strcmp(other, "x") == 0;
    return NULL;
}

/// The flags, and the vector and x87 registers, are in use across the added hooks.
THREAD(compute) {
    static long double total;
    static double halves[2];
    total = total * 0 + 1.5L;
    halves[0] = halves[1] = 0.5;
    assert(total == 1.5L && halves[0] == 0.5);
    return NULL;
}

THREAD(add_in_assembly) {
    __asm__ volatile("incl %0" : "+m"(counter));
    return NULL;
}

int main(int argc, char** argv) {
    how = argc > 2 ? argv[2] : "";
    CASE("bit-field") {
        start(set_bit, 2);
        join_all();
        assert(flags.low && flags.high);
    }
    CASE("torn") run_both(fill, see_all_or_nothing);
    CASE("pieces") run_both(edit, glance);
    CASE("long-text") {
        strcpy(text, "more than one word");
        run_both(measure, shorten);
    }
    CASE("expected") {
        taken = is("fails");
        run_both(claim, use_expected);
    }
    CASE("no-fence") {
        pthread_once(&once, do_nothing);
        start(store_then_compare, 2);
        join_all();
        assert(saw[0] || saw[1]);
    }
    CASE("registers") {
        start(compute, 2);
        join_all();
    }
    CASE("assembly") {
        start(add_in_assembly, 2);
        join_all();
    }
}
