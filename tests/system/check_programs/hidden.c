// Accesses that the compiler does not announce. In each case one thread makes them, and the other
// touches the end of each variable plainly. With a second argument, both hold a lock.
#define _GNU_SOURCE
#include <time.h>

#include "cases.h"

typedef struct {
    int id, price;
} Small;
typedef struct {
    long parts[4];
} Medium;
typedef struct {
    long parts[40];
} Large;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int is_locked;
static void (*sides[2])(void);

static int sorted[3] = {3, 1, 2}, units;
static char words[8] = "abc d", digits[8] = "123", joined[8] = "ab", line[8], bytes[4], scanned[8];
static char printed[8] = "abc", written[8] = "abc", *grown;
static long number;
static unsigned seed;
static time_t now;
static void* returned;
static sem_t semaphore;
static Small small_in, small_out;
static Medium medium_in, medium_out;
static Large large_in, large_out;

static int compare(const void* a, const void* b) {
    return *(const int*)a - *(const int*)b;
}

static void call_text(void) {
    qsort(sorted, 3, sizeof(int), compare);
    strtok(words, " ");
    strncat(joined, "cd", 1);
    sscanf("1 22 abc", "%*d %ld %s", &number, scanned);
    if (atoi(digits) > 0) rand_r(&seed);
}
static void touch_text(void) {
    printf("%d\n", sorted[2]);
    printf("%d\n", words[3]);
    printf("%d\n", joined[3]);
    printf("%d\n", ((char*)&number)[7]);
    printf("%d\n", scanned[3]);
    printf("%d\n", seed);
    digits[2] = '4';
}

static void call_files(void) {
    if (!fgets(line, sizeof line, stdin) || !fread(bytes, 2, 2, stdin)) abort();
    fputs(printed, stdout);
    fwrite(written, 1, 3, stdout);
}
static void touch_files(void) {
    printf("%d\n", line[2]);
    printf("%d\n", bytes[3]);
    printed[2] = 'x';
    written[2] = 'x';
}

THREAD(do_nothing) {
    return NULL;
}
static void call_results(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, do_nothing, NULL);
    pthread_join(thread, &returned);
    sem_getvalue(&semaphore, &units);
    time(&now);
}
static void touch_results(void) {
    printf("%p\n", returned);
    printf("%d\n", units);
    printf("%ld\n", now);
}

static Small next_small(Small old) {
    return (Small){old.id + 1, old.price};
}
static Medium next_medium(Medium old) {
    ++old.parts[0];
    return old;
}
static Large next_large(Large old) {
    ++old.parts[0];
    return old;
}
static void call_by_value(void) {
    small_out = next_small(small_in);
    medium_out = next_medium(medium_in);
    large_out = next_large(large_in);
}
static void touch_by_value(void) {
    small_in.price = 1;
    medium_in.parts[3] = 1;
    large_in.parts[39] = 1;
    printf("%d\n", small_out.price);
    printf("%ld\n", medium_out.parts[3]);
    printf("%ld\n", large_out.parts[39]);
}

static void call_localtime(void) {
    assert(localtime(&now)->tm_year == 70);
}

static void call_realloc(void) {
    if (realloc(grown, 4) != grown) abort();
}
static void touch_block(void) {
    grown[3] = 1;
}

static void call_unknown(void) {
    memfrob(words, 3);
}

THREAD(use_lock) {
    pthread_mutex_lock(&lock);
    pthread_mutex_unlock(&lock);
    return NULL;
}

THREAD(run_side) {
    if (is_locked) pthread_mutex_lock(&lock);
    sides[NUMBER]();
    if (is_locked) pthread_mutex_unlock(&lock);
    return NULL;
}

static void run_sides(void (*first)(void), void (*second)(void)) {
    sides[0] = first;
    sides[1] = second;
    start(run_side, 2);
    join_all();
}

int main(int argc, char** argv) {
    is_locked = argc > 2;
    grown = malloc(8);
    sem_init(&semaphore, 0, 1);
    CASE("text") run_sides(call_text, touch_text);
    CASE("files") run_sides(call_files, touch_files);
    CASE("results") run_sides(call_results, touch_results);
    CASE("by-value") run_sides(call_by_value, touch_by_value);
    CASE("localtime") run_sides(call_localtime, call_localtime);
    CASE("realloc") run_sides(call_realloc, touch_block);
    CASE("late-init") {
        start(use_lock, 2);
        pthread_mutex_init(&lock, NULL);
        join_all();
    }
    CASE("unknown") run_sides(call_unknown, touch_text);
    call_unknown();
    CASE("text") assert(sorted[0] == 1 && sorted[2] == 3 && number == 22 && !words[3]);
    CASE("by-value") assert(small_out.id == 1 && medium_out.parts[0] + large_out.parts[0] == 2);
}
