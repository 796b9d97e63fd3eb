// Pools, and the checkpoint that a rollback returns their units to.
#include "sync/pool.h"
#include "syscall/lookup.h"

namespace {

/// Looks up the pools in the user's list, and hands them to `use`.
template <typename Use>
Status with_units(const Arguments& call, Use use) {
    Units list[abi::max_kinds];
    if (call.b > abi::max_kinds) return reached(Limit::kinds, Status::invalid);
    for (u64 i = 0; i < call.b; ++i) {
        abi::PoolUnits given;
        if (!call.space().read(&given, call.a + i * sizeof given, sizeof given))
            return Status::bad_address;
        auto* pool = find<Pool>(call.process, given.key, Kind::pool);
        if (!pool) return Status::invalid;
        list[i] = {pool, static_cast<u32>(min<u64>(given.units, ~u32{0}))};
    }
    const Status status = use(Span<Units>{list, call.b});
    if (status == Status::no_space) return reached(Limit::kinds, status);
    return status == Status::no_memory ? reached(Limit::memory, status) : status;
}

}  // namespace

Result sys_pool_request(const SchedGuard& guard, const Arguments& call) {
    return with_units(call, [&](Span<Units> list) { return request_units(guard, list, call.c); });
}

Result sys_pool_release(const SchedGuard& guard, const Arguments& call) {
    return with_units(call, [&](Span<Units> list) { return release_units(guard, list); });
}

Result sys_pool_claim(const SchedGuard& guard, const Arguments& call) {
    return with_units(call, [&](Span<Units> list) { return claim_units(guard, list); });
}

Result sys_pool_held(const SchedGuard&, const Arguments& call) {
    const auto* pool = find<Pool>(call.process, call.a, Kind::pool);
    if (!pool) return Status::invalid;
    const Holding* holding = pool->holding_of(call.thread);
    return u64{holding ? holding->allocation : 0};
}

Result sys_checkpoint(const SchedGuard& guard, const Arguments& call) {
    const auto action = static_cast<abi::CheckpointAction>(call.a);
    if (action == abi::CheckpointAction::restore_pools) return restore_checkpoint(guard);
    mark_checkpoint(call.thread, action == abi::CheckpointAction::set);
    return call.thread.user.stack_top;
}
