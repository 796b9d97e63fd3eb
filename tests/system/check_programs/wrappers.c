// What the runtime and the C library read, write and remember on a program's behalf.
#define _GNU_SOURCE
#include <baton/calls.h>
#include <limits.h>
#include <signal.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <threads.h>
#include <wchar.h>

#include "cases.h"

typedef struct {
    long parts[3];
} Job;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int is_locked;
static void (*sides[2])(void);

static struct timespec duration = {0, 1}, deadline;
static pthread_mutexattr_t attributes;
static sigset_t signals;
static char format[4] = "%d", message[4] = "abc", received[4], built_in[24];
static wchar_t wide[4] = L"abc";
static int count, old_state, number;
static size_t length = sizeof received;
static baton_channel channel;
static baton_pool pool;
static baton_units units = {&pool, 1};
static sem_t semaphore, other_semaphore;
static Job* _Atomic shown;
static pthread_spinlock_t spinlock;
static cnd_t condition;
static pthread_t main_thread;

static void call_settings(void) {
    pthread_mutex_t own;
    nanosleep(&duration, NULL);
    sem_timedwait(&semaphore, &deadline);
    pthread_mutex_init(&own, &attributes);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, &old_state);
}
static void touch_settings(void) {
    duration.tv_nsec = 2;
    deadline.tv_nsec = 2;
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
    sigemptyset(&signals);
    printf("%d\n", old_state);
}

static void call_formats(void) {
    int own;
    printf("%ls%n\n", wide, &count);
    sscanf("1", format, &own);
    __builtin_memset(built_in, 0, sizeof built_in);
}
static void touch_formats(void) {
    wide[2] = 'x';
    format[1] = 'i';
    printf("%d\n", count);
    printf("%d\n", built_in[23]);
}

static void call_baton(void) {
    baton_channel_send(&channel, message, sizeof message);
    baton_channel_receive(&channel, received, &length);
    assert(length == sizeof message && received[0] == 'a');
    baton_pool_try_request(&units, 1);
}
static void touch_baton(void) {
    message[2] = 'x';
    units.units = 2;
    printf("%d\n", received[3]);
    printf("%zu\n", length);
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

static Job next_job(void) {
    return (Job){{1, 2, 3}};
}
THREAD(look_at_job) {
    return (void*)shown->parts[2];
}
static void assign_own_local(void) {
    Job job = {{0}};
    shown = &job;
    start(look_at_job, 1);
    job = next_job();
    join_all();
    shown = NULL;
}

THREAD(use_spinlock) {
    pthread_spin_lock(&spinlock);
    pthread_spin_unlock(&spinlock);
    return NULL;
}

THREAD(do_nothing) {
    return NULL;
}

THREAD(name_main) {
    pthread_setname_np(main_thread, "named");
    return NULL;
}
static void ask_for_name(void) {
    char name[16];
    main_thread = pthread_self();
    start(name_main, 1);
    pthread_getname_np(main_thread, name, sizeof name);
    join_all();
    assert(strcmp(name, "named") != 0);
}

static void first_handler(void) {
    number = 1;
}
static void second_handler(void) {
    assert(number == 0);
}
THREAD(register_handler) {
    atexit(NUMBER ? second_handler : first_handler);
    return NULL;
}

THREAD(count_until_cancelled) {
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
    sem_post(&semaphore);
    while (1) continue;
}

THREAD(go_on_after_posting) {
    sem_post(&semaphore);
    if (NUMBER) {
        printf("%d\n", 1);
    } else {
        sem_wait(&other_semaphore);
    }
    number = 1;
    return NULL;
}
/// The cancel follows the post, and yet can come before the cancellation point.
static void cancel_after_post(long prints) {
    sem_init(&other_semaphore, 0, 1);
    printf("The first line takes the long way.\n");
    pthread_create(&threads[0], NULL, go_on_after_posting, (void*)prints);
    sem_wait(&semaphore);
    pthread_cancel(threads[0]);
    pthread_join(threads[0], NULL);
    assert(number == 1);
}

static void print_everything(void) {
    char text[300];
    memset(text, 'x', sizeof text);
    text[299] = 0;
    printf("first\n");
    count = printf("%d %i %d %u %c %s|", 0, -17, INT_MIN, UINT_MAX, 'c', "text");
    count += printf("%ld %lld %zu %lu|", LONG_MIN, 10LL, sizeof text, ULONG_MAX);
    count += printf("%3d %x %.1f %%|", 7, 255, 0.5) + printf("%s", "") + printf("%s|", text);
    printf("%d\n", count);
    abort();
}

static void draw_until_different(void) {
    unsigned first, second;
    getrandom(&first, sizeof first, 0);
    do getrandom(&second, sizeof second, 0);
    while (second == first);
}

static void move_semaphore(void) {
    sem_t old, moved;
    sem_init(&old, 0, 1);
    sem_post(&old);
    sem_post(&old);
    sem_wait(&old);
    moved = old;
    sem_getvalue(&moved, &number);
    assert(number == 2);
}

static void call_unseen(const char* name) {
    wchar_t word[4];
    start(do_nothing, 1);
    if (strcmp(name, "printf") == 0) printf("%1$s\n", message);
    if (strcmp(name, "scanf") == 0) sscanf("a", "%ls", word);
    if (strcmp(name, "syscall") == 0) syscall(SYS_getrandom, &number, sizeof number, 0);
    join_all();
}

int main(int argc, char** argv) {
    is_locked = argc > 2;
    sem_init(&semaphore, 0, 0);
    pthread_mutexattr_init(&attributes);
    baton_channel_open(&channel, "channel", 1);
    baton_pool_init(&pool, 2);
    CASE("settings") run_sides(call_settings, touch_settings);
    CASE("formats") run_sides(call_formats, touch_formats);
    CASE("baton") run_sides(call_baton, touch_baton);
    CASE("own-local") assign_own_local();
    CASE("late-spinlock") {
        start(use_spinlock, 1);
        pthread_spin_init(&spinlock, 0);
        join_all();
    }
    CASE("late-condition") {
        start(do_nothing, 1);
        cnd_init(&condition);
        assert(!"this run is to be shown");
    }
    CASE("name") ask_for_name();
    CASE("atexit") {
        start(register_handler, 2);
        join_all();
    }
    CASE("asynchronous") {
        start(count_until_cancelled, 1);
        sem_wait(&semaphore);
        pthread_cancel(threads[0]);
        join_all();
    }
    CASE("cancel-printf") cancel_after_post(1);
    CASE("cancel-wait") cancel_after_post(0);
    CASE("print") print_everything();
    CASE("redraw") draw_until_different();
    CASE("moved") move_semaphore();
    CASE("unseen") call_unseen(argv[2]);
}
