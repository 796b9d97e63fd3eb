#include <filesystem>
#include <string>

#include "catch.h"
#include "dice.h"
#include "unix/path.h"

TEST_CASE("path: it leads where the standard library says, and never above the root") {
    const char* const parts[] = {"/", "/", "/", ".", "..", "a", "bc", "..."};
    Dice dice{1};
    for (int round = 0; round < 5000; ++round) {
        std::string given;
        for (u64 count = 1 + dice.below(9); count > 0; --count) given += parts[dice.below(8)];
        std::string expected =
            std::filesystem::path{(given[0] == '/' ? "/./" : "/files/in/") + given}
                .lexically_normal();
        while (expected.ends_with('/')) expected.pop_back();
        Path path;
        CAPTURE(given);
        REQUIRE(path.set("/files/in", given.c_str()) == abi::Status::ok);
        REQUIRE(path.text == expected);
    }
}

TEST_CASE("path: the longest fits, and one byte more is refused") {
    const std::string name(255, 'n');
    Path path;
    CHECK(path.set("", name.c_str()) == abi::Status::ok);
    CHECK(path.set("", (name + "n").c_str()) == abi::Status::name_too_long);
    const std::string folder = "/" + std::string(abi::max_path - 4, 'f');
    CHECK(path.set(folder.c_str(), "a") == abi::Status::ok);
    CHECK(path.set(folder.c_str(), "ab") == abi::Status::name_too_long);
    CHECK(path.set("/files", "") == abi::Status::no_such_name);
}

TEST_CASE("path: it is in a folder only if that is whole parts of it") {
    Path path;
    REQUIRE(path.set("", "/files2/a") == abi::Status::ok);
    CHECK(path.is_in("/files2"));
    CHECK(!path.is_in("/files"));
    CHECK(!path.is_in("/files2/a"));
}
