#include <algorithm>
#include <cstring>
#include <vector>

#include "catch.h"
#include "dice.h"
#include "leaks.h"
#include "memory/address_space.h"
#include "memory/frames.h"

namespace {

constexpr u8 read_write = may_read | may_write;

constexpr u64 pages(u64 count) {
    return count * page_size;
}

/// For each page, its access, or -1 if it is not mapped.
using PageModel = std::vector<int>;

bool agrees(const RegionList& regions, const PageModel& model) {
    for (u64 page = 0; page < model.size(); ++page) {
        const Region* region = regions.find(pages(page));
        if ((region ? region->access : -1) != model[page]) return false;
        const bool is_merged =
            page == 0 || model[page - 1] != model[page] || regions.find(pages(page - 1)) == region;
        if (!is_merged) return false;
    }
    return true;
}

u64 highest_gap(const PageModel& model, u64 length, u64 floor, u64 ceiling) {
    for (u64 end = ceiling, run = 0; end > floor; --end) {
        run = model[end - 1] < 0 ? run + 1 : 0;
        if (run == length) return end - 1;
    }
    return 0;
}

}  // namespace

TEST_CASE_METHOD(Memory, "frames: each is handed out once until none is left") {
    std::vector<u64> taken;
    while (const u64 frame = allocate_frames(1)) taken.push_back(frame);
    CHECK(taken.size() == frames);
    CHECK(std::adjacent_find(taken.begin(), taken.end(), std::greater_equal{}) == taken.end());
    CHECK_FALSE(can_spare(0));
    CHECK(heap_allocate(page_size) == nullptr);
    for (const u64 frame : taken) free_frames(frame);
}

TEST_CASE_METHOD(Memory, "frames: a zeroed frame shows nothing of its last use") {
    const u64 used = allocate_frames(1);
    std::memset(at_physical<u8>(used), 0xff, page_size);
    free_frames(used);
    REQUIRE(allocate_zeroed_frame() == used);
    CHECK(std::count(at_physical<u8>(used), at_physical<u8>(used + page_size), 0) == 4096);
    free_frames(used);
    CHECK_THROWS_AS(free_frames(used), Panic);
}

TEST_CASE_METHOD(Memory, "frames: only the chosen allocation is made to fail") {
    fail_allocation(2);
    const u64 first = allocate_frames(1), second = allocate_frames(1), third = allocate_frames(1);
    CHECK(second == 0);
    REQUIRE((first && third));
    free_frames(first);
    free_frames(third);
}

TEST_CASE_METHOD(Memory, "heap: objects are aligned and never overlap") {
    struct Object {
        u8* bytes;
        size_t size;
        u8 mark;
    };
    std::vector<Object> live;
    const auto free_last = [&] {
        const auto [bytes, size, mark] = live.back();
        REQUIRE(static_cast<size_t>(std::count(bytes, bytes + size, mark)) == size);
        heap_free(bytes);
        live.pop_back();
    };
    Dice dice{3};
    for (int step = 0; step < 4000; ++step) {
        if (!live.empty() && dice.below(5) < 2) {
            std::swap(live[dice.below(live.size())], live.back());
            free_last();
            continue;
        }
        const size_t size = dice.below(u64{1} << dice.between(4, 14));
        auto* bytes = static_cast<u8*>(heap_allocate(size));
        REQUIRE(bytes != nullptr);
        REQUIRE(physical_address(bytes) % 32 == 0);
        std::memset(bytes, static_cast<u8>(step), size);
        live.push_back({bytes, size, static_cast<u8>(step)});
    }
    CHECK(heap_object_count() == objects + live.size());
    while (!live.empty()) free_last();
}

TEST_CASE_METHOD(Memory, "vector: it inserts and erases as the standard one does") {
    Vector<int> vector;
    std::vector<int> model;
    Dice dice{4};
    for (int step = 0; step < 1000; ++step) {
        const u32 at = dice.below(model.size() + 1);
        if (dice.one_in(4)) {
            const u32 count = dice.below(std::min<size_t>(model.size() - at, 3) + 1);
            vector.erase(at, count);
            model.erase(model.begin() + at, model.begin() + at + count);
        } else {
            REQUIRE(vector.insert(at, step));
            model.insert(model.begin() + at, step);
        }
        REQUIRE(std::equal(vector.begin(), vector.end(), model.begin(), model.end()));
    }
}

TEST_CASE_METHOD(Memory, "vector: with no memory it stays as it was") {
    Vector<int> vector;
    REQUIRE(vector.push_back(7));
    fail_allocation(1);
    CHECK_FALSE(vector.push_back(8));
    REQUIRE(vector.size() == 1);
    CHECK(vector[0] == 7);
}

TEST_CASE_METHOD(Memory, "regions: they agree with a table of every page") {
    constexpr u32 size = 48;
    RegionList regions;
    PageModel model(size, -1);
    Dice dice{5};
    for (int step = 0; step < 3000; ++step) {
        const u32 start = dice.between(1, size - 1);
        const u32 end = std::min(size, start + dice.between(1, 9));
        const u8 access = dice.below(3);
        const auto first = model.begin() + start, last = model.begin() + end;
        const u32 holes = std::count(first, last, -1);
        REQUIRE(regions.covers(pages(start), pages(end)) == (holes == 0));
        REQUIRE(regions.overlaps(pages(start), pages(end)) == (holes < end - start));
        const u64 length = dice.between(1, 4);
        REQUIRE(regions.find_gap(pages(length), pages(start), pages(end)) ==
                pages(highest_gap(model, length, start, end)));

        if (dice.one_in(2)) {
            REQUIRE(regions.add({pages(start), pages(end), access, false}));
            std::fill(first, last, access);
        } else if (dice.one_in(2)) {
            REQUIRE(regions.remove(pages(start), pages(end)));
            std::fill(first, last, -1);
        } else {
            REQUIRE(regions.set_access(pages(start), pages(end), access) == (holes == 0));
            if (holes == 0) std::fill(first, last, access);
        }
        REQUIRE(agrees(regions, model));
    }
}

TEST_CASE_METHOD(Memory, "regions: a change that finds no memory changes nothing") {
    RegionList regions;
    REQUIRE(regions.add({pages(1), pages(4), may_read, false}));
    fail_allocation(1);
    CHECK_FALSE(regions.add({pages(2), pages(3), may_write, false}));
    CHECK(agrees(regions, {-1, may_read, may_read, may_read, -1}));
}

TEST_CASE_METHOD(Memory, "address space: a copy may cross pages but not the end of a mapping") {
    AddressSpace space;
    REQUIRE(space.map({pages(16), pages(18), read_write, false}));
    const u64 written = 0x0123'4567'89ab'cdef;
    u64 read = 0;
    CHECK(space.write(pages(17) - 3, &written, sizeof written));
    CHECK(space.read(&read, pages(17) - 3, sizeof read));
    CHECK(read == written);
    CHECK_FALSE(space.read(&read, pages(18) - 3, sizeof read));

    space.discard(pages(16), pages(18));
    CHECK(space.read(&read, pages(17) - 3, sizeof read));
    CHECK(read == 0);
}

TEST_CASE_METHOD(Memory, "address space: a bad pointer is refused") {
    AddressSpace space;
    REQUIRE(space.map({pages(16), pages(17), read_write, false}));
    CHECK(space.translate<u64>(pages(16), may_write) != nullptr);
    for (const u64 bad : {u64{0}, pages(16) + 1, pages(17), user_end, kernel_base, ~u64{7}})
        CHECK(space.translate<u64>(bad, may_read) == nullptr);

    REQUIRE(space.protect(pages(16), pages(17), may_read));
    CHECK(space.translate<u64>(pages(16), may_read) != nullptr);
    CHECK(space.translate<u64>(pages(16), may_write) == nullptr);
    REQUIRE(space.protect(pages(16), pages(17), 0));
    CHECK(space.translate<u64>(pages(16), may_read) == nullptr);
}
