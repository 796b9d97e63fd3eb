#include "check/search/races.h"

#include <bitset>

#include "catch.h"

namespace {

constexpr u32 actors = 3, length = 14;

MemoryAccess write_by(u32 actor, u64 address, u32 size) {
    return {.address = address, .size = size, .actor = actor, .writes = true};
}

bool conflict(const MemoryAccess& a, const MemoryAccess& b) {
    return a.address < b.address + b.size && b.address < a.address + a.size &&
           (a.writes || b.writes) && !(a.is_atomic && b.is_atomic);
}

}  // namespace

TEST_CASE("the detector agrees with happens-before worked out by brute force") {
    u32 racy = 0;
    for (u64 seed = 0; seed < 3000; ++seed) {
        CAPTURE(seed);
        Dice dice{seed};
        RaceDetector detector;
        VectorClock clocks[actors];
        std::bitset<length> past[actors];  // the accesses that happen before each actor's next
        std::vector<MemoryAccess> log;
        for (u32 actor = 0; actor < actors; ++actor) clocks[actor].set(actor, 1);

        std::vector<Race> races;
        for (u32 step = 0; step < length && races.empty(); ++step) {
            const u32 actor = dice.below(actors);
            for (u32 other = 0; other < actors; ++other) {
                if (dice.one_in(4)) continue;
                clocks[actor].join(clocks[other]);
                clocks[other].set(other, clocks[other][other] + 1);
                past[actor] |= past[other];
            }
            const MemoryAccess access{dice.below(20), 1U << dice.below(4), actor,         0,
                                      step,           dice.one_in(2),      dice.one_in(3)};
            const auto races_with = [&](const MemoryAccess& old) {
                return !past[actor][old.step] && conflict(old, access);
            };
            detector.check(access, clocks[actor], races);
            REQUIRE(races.empty() == std::ranges::none_of(log, races_with));
            for (const Race& race : races) REQUIRE(races_with(log[race.first.step]));
            log.push_back(access);
            past[actor].set(step);
        }
        racy += !races.empty();
    }
    CHECK(racy > 300);
    CHECK(racy < 2700);
}

TEST_CASE("memory that is given out again has no past") {
    RaceDetector detector;
    VectorClock first, second;
    first.set(0, 1);
    second.set(1, 1);
    std::vector<Race> races;
    detector.check(write_by(0, 64, 16), first, races);
    detector.add_block(64, 8, 0, none);
    detector.check(write_by(1, 64, 8), second, races);
    CHECK(races.empty());
    detector.check(write_by(1, 72, 8), second, races);
    CHECK(races.size() == 1);
}
