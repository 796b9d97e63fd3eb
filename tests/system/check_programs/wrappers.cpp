// The same for the C++ library.
#include <cassert>
#include <cstring>
#include <iostream>
#include <random>
#include <stdexcept>
#include <string>
#include <thread>

static char word[8];

int main(int, char** argv) {
    const std::string name = argv[1];
    if (name == "redraw") {
        std::random_device device;
        const unsigned first = device();
        while (device() == first) continue;
    }
    std::thread other{[&] {
        if (name == "word") std::cout << word[3];
    }};
    if (name == "word") std::cin >> word;
    if (name == "virtual") std::cout.rdbuf()->sputn("a\n", 2);
    if (name == "what") {
        const std::runtime_error error{"text"};
        const std::exception* volatile base = &error;
        assert(std::strcmp(base->what(), "text") == 0);
    }
    other.join();
}
