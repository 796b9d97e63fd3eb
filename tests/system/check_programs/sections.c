// Ways into a critical section, some of them unfair or good on one CPU only.
#include <baton/calls.h>
#include <baton/section.h>
#include <stdatomic.h>

#include "cases.h"

baton_section section;
atomic_int taken, next_ticket, turn;
int is_waiting[2], whose_turn;

static void work(void) {
    baton_section_enter(&section);
    baton_section_leave(&section);
}

THREAD(by_exchange) {
    for (int i = 0; i < 3; ++i) {
        while (atomic_exchange(&taken, 1)) {
        }
        work();
        taken = 0;
    }
    return NULL;
}
THREAD(by_ticket) {
    for (int i = 0; i < 2; ++i) {
        const int mine = next_ticket++;
        while (turn != mine) {
        }
        work();
        turn++;
    }
    return NULL;
}
THREAD(by_preemption) {
    baton_preemption_off();
    work();
    baton_preemption_on();
    return NULL;
}
THREAD(by_peterson) {
    is_waiting[NUMBER] = 1;
    whose_turn = 1 - NUMBER;
    while (is_waiting[1 - NUMBER] && whose_turn != NUMBER) {
    }
    work();
    is_waiting[NUMBER] = 0;
    return NULL;
}

int main(int argc, char** argv) {
    CASE("exchange") start(by_exchange, 2);
    CASE("ticket") start(by_ticket, 2);
    CASE("preemption") start(by_preemption, 2);
    CASE("peterson") start(by_peterson, 2);
    join_all();
    return 0;
}
