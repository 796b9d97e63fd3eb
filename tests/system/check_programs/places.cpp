// Two threads race on variables that are not globals.
#include <cstdlib>
#include <thread>
#include <vector>

struct Account {
    int id;
    int balance;
};

struct Bank {
    int* ledger;
    Bank() { ledger = static_cast<int*>(calloc(4, sizeof(int))); }
    ~Bank() { free(ledger); }
};

template <typename Work>
void run_twice(const Work& work) {
    std::thread one{work}, other{work};
    one.join();
    other.join();
}

void open_branch(int& total) {
    const Bank bank;
    Account pair[2] = {};
    std::vector<long> counts(3);
    Account* accounts[2];
    for (Account*& account : accounts) {
        account = new Account{};
    }
    run_twice([&] {
        total = 1;
        pair[1].balance = 1;
        bank.ledger[3] = 1;
        counts[2] = 1;
        accounts[0]->id = 1;
        accounts[1]->balance = 1;
    });
    for (const Account* account : accounts) delete account;
}

int main() {
    int visits = 0;
    open_branch(visits);
}
