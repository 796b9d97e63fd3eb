#include <algorithm>
#include <deque>
#include <string>
#include <vector>

#include "catch.h"
#include "dice.h"
#include "lib/bitmap.h"
#include "lib/list.h"
#include "lib/ring.h"
#include "lib/text.h"
#include "machine.h"

namespace {

struct Odd;
struct Item : Link<Item>, Link<Odd> {
    int value = 0;
};

template <typename Tag>
std::vector<int> values_of(const List<Item, Tag>& list) {
    std::vector<int> values;
    for (const Item& item : list) values.push_back(item.value);
    return values;
}

struct Items {
    Items() {
        for (int i = 0; i < 5; ++i) at[i].value = i;
    }
    Item at[5];
    List<Item, Item> list;
};

std::string as_string(const TextBuffer& text) {
    return {text.text().data, text.text().size};
}

}  // namespace

TEST_CASE("list: items go in at the front or the back or after another") {
    Items items;
    CHECK(items.list.empty());
    CHECK(items.list.front() == nullptr);
    items.list.push_back(items.at[1]);
    items.list.push_front(items.at[0]);
    items.list.push_back(items.at[3]);
    items.list.insert_after(&items.at[1], items.at[2]);
    CHECK(values_of(items.list) == std::vector{0, 1, 2, 3});
    CHECK(items.list.before(items.at[2]) == &items.at[1]);
    CHECK(items.list.before(items.at[0]) == nullptr);
    CHECK(items.list.after(items.at[3]) == nullptr);
}

TEST_CASE("list: a loop may remove its item and move it to a list with another tag") {
    Items items;
    List<Item, Odd> odd;
    for (Item& item : items.at) items.list.push_back(item);
    for (Item& item : items.list) {
        if (item.value % 2 == 0) continue;
        odd.push_back(item);
        items.list.remove(item);
    }
    CHECK(values_of(items.list) == std::vector{0, 2, 4});
    CHECK(values_of(odd) == std::vector{1, 3});
}

TEST_CASE("list: inserting an item twice panics") {
    Items items;
    items.list.push_back(items.at[0]);
    CHECK_THROWS_AS(items.list.push_back(items.at[0]), Panic);
}

TEST_CASE("bitmap: it always takes the lowest run that fits") {
    constexpr size_t size = 320;
    Bitmap<size> bitmap;
    CHECK(bitmap.take(1) == bitmap.none);
    bitmap.release(0, size);
    std::string model(size, '.');
    std::vector<std::pair<size_t, size_t>> taken;
    Dice dice{1};
    for (int step = 0; step < 5000; ++step) {
        if (!taken.empty() && dice.one_in(2)) {
            std::swap(taken[dice.below(taken.size())], taken.back());
            const auto [start, count] = taken.back();
            taken.pop_back();
            bitmap.release(start, count);
            model.replace(start, count, count, '.');
        } else {
            const size_t count = dice.between(1, dice.one_in(4) ? 130 : 5);
            const size_t start = bitmap.take(count);
            REQUIRE(start == model.find(std::string(count, '.')));
            if (start == bitmap.none) continue;
            model.replace(start, count, count, '#');
            taken.emplace_back(start, count);
        }
        REQUIRE(bitmap.free() == static_cast<size_t>(std::count(model.begin(), model.end(), '.')));
    }
}

TEST_CASE("bitmap: releasing what is free or beyond the end panics") {
    Bitmap<64> bitmap;
    bitmap.release(3, 1);
    CHECK_THROWS_AS(bitmap.release(3, 1), Panic);
    CHECK_THROWS_AS(bitmap.release(64, 1), Panic);
}

TEST_CASE("ring: first in is first out and a full ring keeps what it has") {
    Ring<int, 7> ring;
    std::deque<int> model;
    Dice dice{2};
    for (int next = 0; next < 2000; ++next) {
        const bool has_room = model.size() < 7;
        REQUIRE(ring.push(next) == has_room);
        if (has_room) model.push_back(next);
        int out[9];
        const size_t room = dice.one_in(6) ? dice.below(10) : 0;
        const size_t count = ring.pop({out, room});
        REQUIRE(count == std::min(room, model.size()));
        for (size_t i = 0; i < count; ++i, model.pop_front()) REQUIRE(out[i] == model.front());
    }
}

TEST_CASE("text: each conversion prints its extremes") {
    char storage[128];
    TextBuffer text{{storage, sizeof storage}};
    text.print("%s %d %u %x %% ", "word", INT32_MIN, UINT32_MAX, 0xbeefU);
    text.print("%ld %lu %lx %d ", INT64_MIN, UINT64_MAX, UINT64_MAX, 0);
    text.put_hex_byte(10);
    CHECK(as_string(text) ==
          "word -2147483648 4294967295 beef % "
          "-9223372036854775808 18446744073709551615 ffffffffffffffff 0 0a");
}

TEST_CASE("text: what does not fit is dropped") {
    char storage[5];
    TextBuffer text{{storage, sizeof storage}};
    text.print("%s%d", "abc", 12345);
    CHECK(as_string(text) == "abc12");
    CHECK(text.room() == 0);

    copy_text({storage, sizeof storage}, "philosopher");
    CHECK(std::string{storage} == "phil");
}

TEST_CASE("text: comparing and parsing") {
    CHECK(same_text("", ""));
    CHECK(same_text("fork", "fork"));
    CHECK_FALSE(same_text("fork", "forks"));
    CHECK_FALSE(same_text("forks", "fork"));
    CHECK(parse_number("4096 bytes") == 4096);
    CHECK(parse_number("none") == 0);
}
