// Customers at cash machines, with one account. Each variant supplies withdraw().
// The invariant: the bank pays out exactly what leaves the account.
#pragma once

#include "../demo.h"

static void withdraw(int i);

static int customers = 2;
static int opening = 100;
static int amount = 80;

static baton::Shared<int> balance;
static int paid[max_threads];

static void dispense_money(int i) {
    paid[i] = amount;
    say(i, "takes %d in cash", amount);
}

static void customer(int i) {
    withdraw(i);
}

static int open_bank(int argc, char** argv) {
    read_sizes(argc, argv,
               {{"CUSTOMERS", customers, 2, max_threads},
                {"BALANCE", opening, 1, 1'000'000},
                {"AMOUNT", amount, 1, 1'000'000}});
    balance = opening;
    start("customer", customer, customers);
    join_all();
    int paid_out = 0;
    for (int i = 0; i < customers; ++i) paid_out += paid[i];
    printf("of %d, %d is paid out and %d is left\n", opening, paid_out, balance.load());
    assert(paid_out + balance == opening);
    return 0;
}
