// As hidden.c, for the parts of the C++ library that are not compiled with the program.
#include <iostream>
#include <iterator>
#include <list>
#include <map>
#include <mutex>
#include <sstream>
#include <string>
#include <thread>

std::mutex lock;
int number;
std::string word, shown = "text", grown = "text";
std::ostringstream log_text;
std::list<int> list{1};
std::map<int, int> map{{1, 1}, {2, 2}};
const auto list_place = list.begin();
const auto map_place = map.begin();
int* const array = new int[4];

void call() {
    std::cin >> number;
    std::cin >> word;
    std::cout << shown << std::endl;
    log_text << 1;
    grown.append("more");
    list.push_back(3);
    map.emplace(3, 3);
    array[3] = 1;
}

void touch(const int* block) {
    std::cout << number;
    std::cout << word.size();
    shown[3] = 'x';
    log_text << 2;
    std::cout << grown.size();
    std::cout << (std::next(list_place) == list.end());
    std::cout << (std::next(map_place) == map_place);
    delete[] block;
}

int main(int argc, char**) {
    const auto guard = [&] {
        return argc > 1 ? std::unique_lock<std::mutex>{lock} : std::unique_lock<std::mutex>{};
    };
    std::thread caller{[&] {
        const auto held = guard();
        call();
        std::cout << std::hex;
    }};
    std::thread toucher{[&] {
        const auto held = guard();
        touch(argc > 1 ? nullptr : array);
    }};
    std::cout << std::dec;  // no race, on a standard stream
    caller.join();
    toucher.join();
}
