// Pools and channels.
#include <baton/calls.h>
#include <errno.h>

#include "runtime/self.h"

namespace {

int try_error(i64 result) {
    return is(result, Status::timed_out) ? EAGAIN : error_of(result);
}

i64 pool_call(Call what, const baton_units list[], size_t count, Deadline deadline, Site site) {
    abi::PoolUnits units[abi::max_kinds];
    for (size_t i = 0; i < count && i < abi::max_kinds; ++i)
        units[i] = {list[i].pool->key, list[i].units};
    return waiting_call({what, site, key_of(units), count, deadline});
}

/// The kernel tells "beyond the claim" from "beyond the total"; POSIX has one number for both.
int request_error(i64 result) {
    return is(result, Status::not_permitted) ? EINVAL : try_error(result);
}

int open_named(unsigned long& key, const char* name, Kind kind, unsigned value, Site site) {
    const i64 result =
        call({Call::open, site, key_of(name), number_of(kind), value, abi::open_create});
    key = result > 0 ? result : 0;
    return error_of(result);
}

int receive(baton_channel* channel, void* message, size_t* size, Deadline deadline, Site site) {
    const i64 length =
        cancellation_point({Call::receive, site, channel->key, key_of(message), deadline, *size});
    if (length >= 0) *size = length;
    return try_error(length);
}

}  // namespace

extern "C" {

int baton_pool_init(baton_pool* pool, unsigned total) {
    const Site site = caller();
    pool->key = key_of(pool);
    const i64 result =
        call({Call::create, site, pool->key, number_of(Kind::pool), total, INT32_MAX});
    if (is(result, Status::busy)) complain(Misuse::init_in_use, pool->key, site);
    return error_of(result);
}

int baton_pool_open(baton_pool* pool, const char* name, unsigned total) {
    return open_named(pool->key, name, Kind::pool, total, caller());
}

int baton_pool_destroy(baton_pool* pool) {
    const Call how = pool->key < abi::first_address_key ? Call::close : Call::destroy;
    return error_of(call({how, caller(), pool->key, number_of(Kind::pool)}));
}

int baton_pool_request(const baton_units wanted[], size_t count) {
    return request_error(pool_call(Call::pool_request, wanted, count, abi::never, caller()));
}

int baton_pool_try_request(const baton_units wanted[], size_t count) {
    return request_error(pool_call(Call::pool_request, wanted, count, abi::at_once, caller()));
}

int baton_pool_release(const baton_units held[], size_t count) {
    return error_of(pool_call(Call::pool_release, held, count, 0, caller()));
}

int baton_pool_claim(const baton_units most[], size_t count) {
    return error_of(pool_call(Call::pool_claim, most, count, 0, caller()));
}

int baton_pool_available(baton_pool* pool) {
    return static_cast<int>(call({Call::value, caller(), pool->key, number_of(Kind::pool)}));
}

int baton_pool_held(baton_pool* pool) {
    return static_cast<int>(enter_kernel({Call::pool_held, caller(), pool->key}));
}

int baton_channel_open(baton_channel* channel, const char* name, unsigned capacity) {
    return open_named(channel->key, name, Kind::channel, capacity, caller());
}

int baton_channel_close(baton_channel* channel) {
    return error_of(call({Call::close, caller(), channel->key}));
}

int baton_channel_send(baton_channel* channel, const void* message, size_t size) {
    return error_of(cancellation_point(
        {Call::send, caller(), channel->key, key_of(message), abi::never, size}));
}

int baton_channel_try_send(baton_channel* channel, const void* message, size_t size) {
    return try_error(
        call({Call::send, caller(), channel->key, key_of(message), abi::at_once, size}));
}

int baton_channel_receive(baton_channel* channel, void* message, size_t* size) {
    return receive(channel, message, size, abi::never, caller());
}

int baton_channel_try_receive(baton_channel* channel, void* message, size_t* size) {
    return receive(channel, message, size, abi::at_once, caller());
}

void baton_report_misuse(baton_misuse what, const void* object) {
    static constexpr Misuse misuses[] = {Misuse::release_not_held, Misuse::beyond_claim,
                                         Misuse::beyond_total, Misuse::out_of_rank};
    complain(misuses[what], key_of(object), caller());
}

}  // extern "C"
