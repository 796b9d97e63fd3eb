// Two customers can both see enough money before either has taken any.
#include "account.h"

static void withdraw(int i) {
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
