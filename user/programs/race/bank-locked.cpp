// A lock makes reading the balance and changing it one step.
#include "account.h"

static baton::Mutex account;

static void withdraw(int i) {
    const baton::Guard guard{account};
    const int total = balance;
    say(i, "sees a balance of %d", total);
    pause_ms(10);  // types the amount
    if (total >= amount) {
        balance = total - amount;
        dispense_money(i);
    }
}

int main(int argc, char** argv) {
    return open_bank(argc, argv);
}
