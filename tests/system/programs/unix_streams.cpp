// Files through the C++ library. Each case holds on Linux too.
#include <filesystem>
#include <fstream>
#include <iostream>
#include <set>
#include <string>

#include "children.h"

namespace fs = std::filesystem;

static std::string text_of(const fs::path& path) {
    std::ifstream file{path};
    return {std::istreambuf_iterator<char>{file}, {}};
}

static void streams(void) {
    REQUIRE(!std::ifstream{"text"});
    std::ofstream{"text"} << 12 << " words\n";
    std::ofstream{"text", std::ios::app} << std::string(20000, 'x');
    std::fstream file{"text"};
    int number = 0;
    std::string word;
    REQUIRE(file >> number >> word && number == 12 && word == "words");
    file.seekp(0) << 34 << std::flush;
    EXPECT(file.seekg(0, std::ios::end).tellg(), 20009);
    REQUIRE(text_of("text").substr(0, 4) == "34 w" && fs::remove("text"));
}

static void cout_goes_to_a_pipe(void) {
    int ends[2];
    OK(pipe(ends));
    CHILD(child) {
        dup2(ends[1], 1);
        std::cout << "sum " << 42 << std::endl;
    }
    dup2(ends[0], 0);
    std::string line;
    REQUIRE(std::getline(std::cin, line) && line == "sum 42");
    REAP(child);
}

static void the_filesystem_library(void) {
    REQUIRE(fs::create_directories("a/b"));
    std::ofstream{"a/b/one"} << "text";
    REQUIRE(fs::copy_file("a/b/one", "a/two") && text_of("a/two") == "text");
    fs::resize_file("a/two", 2);
    fs::permissions("a/two", fs::perms::owner_all);
    std::set<std::string> found;
    for (const auto& entry : fs::recursive_directory_iterator{"a"}) found.insert(entry.path());
    REQUIRE((found == std::set<std::string>{"a/b", "a/b/one", "a/two"}));
    REQUIRE(fs::file_size("a/two") == 2 && fs::equivalent(fs::canonical("a/b/.."), "a"));
    EXPECT(fs::remove_all("a"), 4);
}

MAIN_APART(CASE(streams), CASE(cout_goes_to_a_pipe), CASE(the_filesystem_library))
