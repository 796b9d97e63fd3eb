// Conditions, and the lectures' sleep and wakeup on any address.
#include "objects/thin_condition.h"
#include "syscall/lookup.h"

static bool may_use_condition(const Arguments& call, const Resource& condition) {
    if (abi::is_shared_key(condition.key)) set_private(condition.key, call.e & abi::is_private);
    return may_use(call, condition);
}

static Result wake(const SchedGuard& guard, const Arguments& call, bool all) {
    if (!is_address(call.a)) return Status::bad_address;
    // With no object there is no waiter, but a report may want to point at this lost signal.
    auto* condition = obtain<ThinCondition>(call.process, call.a, Kind::condition);
    return condition && may_use_condition(call, *condition)
               ? condition->wake(guard, all, may_be_thin(call))
               : u64{0};
}

Result sys_condition_wait(const SchedGuard& guard, const Arguments& call) {
    if (!is_address(call.a)) return Status::bad_address;
    ThinMutex* mutex = nullptr;
    if (call.b != 0)
        if (const Status status = obtain_mutex(call, call.b, 0, mutex); status != Status::ok)
            return status;
    auto* condition = obtain<ThinCondition>(call.process, call.a, Kind::condition, mutex);
    if (!condition) return Status::no_memory;
    if (!may_use_condition(call, *condition)) return Status::dying;
    if (call.e & abi::resumes) return condition->resume(guard, call.c, static_cast<i64>(call.d));
    // A mutex's ceiling ends in the same step as its release, or a thread below it could get in.
    if (call.thread.priorities.base > call.thread.priorities.asked)
        follow_ceiling(guard, call.thread);
    return condition->release_and_sleep(guard, mutex, call.c, static_cast<i64>(call.d));
}

Result sys_signal(const SchedGuard& guard, const Arguments& call) {
    return wake(guard, call, false);
}

Result sys_broadcast(const SchedGuard& guard, const Arguments& call) {
    return wake(guard, call, true);
}
