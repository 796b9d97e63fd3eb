// The classic kinds of concurrency bug.
#include <stdatomic.h>
#include "cases.h"

pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER, forks[5];
pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
volatile int counter, x, y, items, stopping, stopped, pending = 1;
int* volatile pointer;
atomic_int flag[2];
char text[8] = "old";

THREAD(add) {
    counter = counter + 1;
    return NULL;
}
THREAD(add_under_a) {
    pthread_mutex_lock(&a);
    counter++;
    pthread_mutex_unlock(&a);
    return NULL;
}
THREAD(add_under_b) {
    pthread_mutex_lock(&b);
    counter++;
    pthread_mutex_unlock(&b);
    return NULL;
}
THREAD(set_both) {
    x = 1;
    y = -1;
    return NULL;
}
THREAD(check_both) {
    assert((x == 0 && y == 0) || (x == 1 && y == -1) || (y == -1 && x == 1));
    return NULL;
}
THREAD(two_stages) {
    pthread_mutex_lock(&a);
    x = 1;
    pthread_mutex_unlock(&a);
    pthread_mutex_lock(&b);
    y = 2;
    pthread_mutex_unlock(&b);
    return NULL;
}
THREAD(read_stages) {
    pthread_mutex_lock(&a);
    int first = x;
    pthread_mutex_unlock(&a);
    pthread_mutex_lock(&b);
    int second = y;
    pthread_mutex_unlock(&b);
    assert(first == 0 || second == 2);
    return NULL;
}
THREAD(dine) {
    pthread_mutex_lock(&forks[NUMBER]);
    pthread_mutex_lock(&forks[(NUMBER + 1) % 5]);
    pthread_mutex_unlock(&forks[(NUMBER + 1) % 5]);
    pthread_mutex_unlock(&forks[NUMBER]);
    return NULL;
}
static void end_request(void) {
    pthread_mutex_lock(&a);
    int left = --pending;
    pthread_mutex_unlock(&a);
    if (left == 0) x = 1;
}
THREAD(use_driver) {
    if (stopping) return NULL;
    pthread_mutex_lock(&a);
    ++pending;
    pthread_mutex_unlock(&a);
    assert(!stopped);
    end_request();
    return NULL;
}
THREAD(stop_driver) {
    stopping = 1;
    end_request();
    if (x) stopped = 1;
    return NULL;
}
THREAD(wait_blindly) {
    pthread_mutex_lock(&a);
    pthread_cond_wait(&changed, &a);
    pthread_mutex_unlock(&a);
    return NULL;
}
THREAD(consume_with_if) {
    pthread_mutex_lock(&a);
    if (items == 0) pthread_cond_wait(&changed, &a);
    assert(items-- > 0);
    pthread_mutex_unlock(&a);
    return NULL;
}
THREAD(produce) {
    pthread_mutex_lock(&a);
    items++;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&a);
    return NULL;
}
THREAD(use_pointer) {
    if (pointer) *pointer = 1;
    return NULL;
}
THREAD(clear_pointer) {
    pointer = NULL;
    return NULL;
}
THREAD(flag_then_spin) {
    flag[NUMBER] = 1;
    while (flag[1 - NUMBER]) {
    }
    flag[NUMBER] = 0;
    return NULL;
}
THREAD(be_polite) {
    flag[NUMBER] = 1;
    while (flag[1 - NUMBER]) {
        flag[NUMBER] = 0;
        usleep(10);
        printf("%ld gives way\n", NUMBER);
        flag[NUMBER] = 1;
    }
    flag[NUMBER] = 0;
    return NULL;
}
THREAD(unlock_a) {
    pthread_mutex_unlock(&a);
    return NULL;
}
THREAD(read_index) {
    x = *(int*)argument;
    return NULL;
}
THREAD(write_text) {
    strcpy(text, "new");
    return NULL;
}
THREAD(print_text) {
    printf("%*d %.1f %% %s\n", 2, 1, 0.5, text);
    return NULL;
}
THREAD(scan_text) {
    scanf("%7s", text);
    return NULL;
}

int main(int argc, char** argv) {
    CASE("counter") {
        start(add, 2);
        join_all();
        assert(counter == 2);
    }
    CASE("race") {
        start(add, 2);
        join_all();
        printf("%d\n", counter);
    }
    CASE("status") {
        start(add, 2);
        join_all();
        return counter == 2 ? 0 : 3;
    }
    CASE("wrong-lock") {
        start(add_under_a, 7);
        start(add_under_b, 1);
        join_all();
        assert(counter == 8);
    }
    CASE("reorder") {
        start(set_both, SIZE - 1);
        start(check_both, 1);
    }
    CASE("two-stages") {
        start(two_stages, SIZE - 1);
        start(read_stages, 1);
    }
    CASE("philosophers") start(dine, 5);
    CASE("printed-text") run_both(write_text, print_text);
    CASE("scanned-text") run_both(scan_text, print_text);
    CASE("driver") run_both(use_driver, stop_driver);
    CASE("lost-wakeup") run_both(wait_blindly, produce);
    CASE("if-for-while") {
        start(consume_with_if, SIZE);
        start(produce, SIZE);
    }
    CASE("null") {
        pointer = malloc(sizeof(int));
        run_both(use_pointer, clear_pointer);
    }
    CASE("both-spin") start(flag_then_spin, 2);
    CASE("polite") start(be_polite, 2);
    CASE("foreign-unlock") {
        pthread_mutex_lock(&a);
        start(unlock_a, 1);
    }
    CASE("loop-index") {
        for (int i = 0; i < 1; ++i) pthread_create(&threads[thread_count++], NULL, read_index, &i);
        join_all();
    }
    CASE("sleep-as-order") {
        start(add, 1);
        sleep(1);
        assert(counter == 1);
    }
    join_all();
    return 0;
}
