#include "memory/pages.h"

#include <algorithm>
#include <cstring>
#include <set>
#include <vector>

#include "dice.h"
#include "leaks.h"
#include "memory/address_space.h"

namespace {

constexpr u64 start = 0x40'0000;

bool agrees(Pages& pages, const std::vector<u8>& model) {
    for (u64 at = 0; at < model.size(); at += page_size) {
        static const u8 zeros[page_size] = {};
        const u8* bytes = pages.bytes_at(at, false);
        if (std::memcmp(bytes ? bytes : zeros, &model[at], min(page_size, model.size() - at)) != 0)
            return false;
    }
    return pages.size() == model.size();
}

void share(AddressSpace& space, Pages& pages, u64 at) {
    REQUIRE(space.map({at, at + 2 * page_size, may_read | may_write, false, &pages, at}));
}

}  // namespace

TEST_CASE_METHOD(Memory, "pages: they hold what a vector would, however they shrink and grow") {
    Dice dice{1};
    Pages pages;
    std::vector<u8> model;
    if (GENERATE(false, true)) pages.mappers.add(0);
    for (int step = 0; step < 2000; ++step) {
        if (model.empty() || dice.below(10) == 0) {
            model.resize(dice.below(5 * page_size));
            pages.resize(model.size());
        } else {
            const u64 at = dice.below(model.size());
            *pages.bytes_at(at, true) = model[at] = 1 + dice.below(255);
        }
        REQUIRE(agrees(pages, model));
    }
    Pages copy;
    REQUIRE(copy.copy_from(pages));
    CHECK(agrees(copy, model));
    CHECK(copy.hash() == pages.hash());
}

TEST_CASE_METHOD(Memory, "pages: what is cut off keeps its frame only while it is mapped") {
    const bool is_mapped = GENERATE(false, true);
    Pages pages;
    if (is_mapped) pages.mappers.add(7);
    pages.resize(2 * page_size);
    REQUIRE(pages.frame_at(page_size, true));
    pages.resize(page_size);
    CHECK((pages.frame_at(page_size, false) != 0) == is_mapped);
}

TEST_CASE_METHOD(Memory, "pages: a page of zeros hashes like one that was never touched") {
    Pages pages;
    pages.resize(page_size);
    const u64 untouched = pages.hash();
    u8& byte = *pages.bytes_at(9, true);
    CHECK(pages.hash() == untouched);
    byte = 1;
    CHECK(pages.hash() != untouched);
}

TEST_CASE_METHOD(Memory, "pages: a copy that runs out of memory says so, and leaks nothing") {
    Pages pages, copy;
    pages.resize(3 * page_size);
    for (u64 at = 0; at < pages.size(); at += page_size) REQUIRE(pages.frame_at(at, true));
    fail_allocation(GENERATE(range(1, 6)));
    CHECK(!copy.copy_from(pages));
}

TEST_CASE_METHOD(Memory, "pages: two spaces share bytes and keys, wherever each has them") {
    Pages pages;
    pages.resize(page_size);
    REQUIRE(pages.publish());
    AddressSpace one, other;
    share(one, pages, start);
    share(other, pages, 2 * start);
    *one.translate<u32>(start + 8, may_write) = 77;
    CHECK(*other.translate<u32>(2 * start + 8, may_read) == 77);
    CHECK(one.key_for(start + 8) == other.key_for(2 * start + 8));
    CHECK(pages_with(one.key_for(start)) == &pages);
    CHECK(one.touch(start + page_size, may_read) == abi::Status::no_such_address);
}

TEST_CASE("small set: it agrees with std::set") {
    constexpr size_t capacity = 128;
    Dice dice{2};
    SmallSet<capacity> set;
    std::set<size_t> model;
    for (int step = 0; step < 3000; ++step) {
        if (const size_t number = dice.below(capacity); dice.below(3) == 0) {
            set.remove(number);
            model.erase(number);
        } else {
            size_t lowest = 0;
            while (model.contains(lowest)) ++lowest;
            REQUIRE(set.add_lowest() == lowest);
            if (lowest < capacity) model.insert(lowest);
        }
        std::vector<size_t> members;
        set.for_each([&](size_t member) { members.push_back(member); });
        REQUIRE(std::ranges::equal(members, model));
        REQUIRE(set.empty() == model.empty());
    }
}
