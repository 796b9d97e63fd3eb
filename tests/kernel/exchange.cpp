// The barrier, the channel and the pool.
#include "harness.h"
#include "sync/banker.h"
#include "sync/barrier.h"
#include "sync/channel.h"
#include "sync/pool.h"

namespace {

Status send(Channel& channel, u8 sender, u8 number, Deadline deadline = abi::never) {
    Message message{2, {sender, number}};
    return channel.send(SchedGuard{}, message, deadline);
}

Status ask(Pool& pool, u32 count) {
    Units units{&pool, count};
    return request_units(SchedGuard{}, {&units, 1});
}

Status give(Pool& pool, u32 count) {
    Units units{&pool, count};
    return release_units(SchedGuard{}, {&units, 1});
}

}  // namespace

KERNEL_TEST(nobody_leaves_a_barrier_before_all_arrive, 1, 2, 4) {
    constexpr u32 parties = 5, rounds = 100;
    Barrier barrier{parties};
    Atomic<u32> arrivals, lasts;
    in_parallel<parties>([&](u32) {
        for (u32 round = 1; round <= rounds; ++round) {
            bool was_last = false;
            arrivals.fetch_add(1);
            EXPECT(barrier.arrive(SchedGuard{}, was_last) == ok);
            EXPECT(arrivals.load() >= round * parties);
            lasts.fetch_add(was_last);
        }
    });
    EXPECT(lasts.load() == rounds);
}

KERNEL_TEST(a_channel_keeps_each_senders_order, 1, 2, 4) {
    constexpr u32 senders = 3, messages = 100, capacities[] = {0, 1, 7};
    for (const u32 capacity : capacities) {
        Channel channel;
        EXPECT(channel.set_capacity(capacity));
        u32 received[senders] = {};
        const Worker receiver{[&] {
            for (u32 i = 0; i < senders * messages; ++i) {
                Message message{abi::max_message, {}};
                EXPECT(channel.receive(SchedGuard{}, message) == ok && message.length == 2);
                EXPECT(message.bytes[1] == received[message.bytes[0]]++);
            }
        }};
        in_parallel<senders>([&](u32 index) {
            for (u32 i = 0; i < messages; ++i) EXPECT(send(channel, index, i) == ok);
        });
    }
}

KERNEL_TEST(a_full_channel_holds_the_sender_back, 1) {
    Channel channel;
    EXPECT(channel.set_capacity(1));
    EXPECT(send(channel, 0, 1) == ok);
    EXPECT(send(channel, 0, 2, now() + millisecond) == Status::timed_out);
    EXPECT(channel.value() == 1);
}

KERNEL_TEST(a_message_too_long_for_the_receiver_stays, 1) {
    Channel channel;
    EXPECT(channel.set_capacity(1) && send(channel, 0, 9) == ok);
    Message small{1, {}}, large{2, {}};
    EXPECT(channel.receive(SchedGuard{}, small) == Status::message_size);
    EXPECT(channel.receive(SchedGuard{}, large) == ok && large.bytes[1] == 9);
}

KERNEL_TEST(a_pool_never_lends_more_than_it_has, 1, 2, 4) {
    Pool pool{5};
    Atomic<u32> lent;
    in_parallel<4>([&](u32 index) {
        for (u32 round = 0; round < 200; ++round) {
            const u32 count = (index + round) % 5 + 1;
            EXPECT(ask(pool, count) == ok);
            EXPECT(lent.fetch_add(count) + count <= 5);
            yield(SchedGuard{});
            lent.fetch_add(-count);
            EXPECT(give(pool, count) == ok);
        }
    });
    EXPECT(pool.available == 5);
}

// Taking a page at a time, in turns, they would stick at 3, 3 and 2.
KERNEL_TEST(the_banker_steers_round_a_deadlock, 1, 2, 4) {
    Pool pages{8};
    banker_is_on = true;
    in_parallel<3>([&](u32 index) {
        const u32 need = index == 0 ? 4 : 5;
        Units most{&pages, need};
        EXPECT(claim_units(SchedGuard{}, {&most, 1}) == ok);
        for (u32 round = 0; round < 50; ++round) {
            for (u32 held = 0; held < need; ++held) {
                EXPECT(ask(pages, 1) == ok);
                yield(SchedGuard{});
            }
            EXPECT(give(pages, need) == ok);
        }
    });
    EXPECT(pages.available == 8);
}
