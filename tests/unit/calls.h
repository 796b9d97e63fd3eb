// Short names for the calls that the tests have their threads make.
#pragma once

#include <vector>

#include "objects/thin_lock.h"
#include "objects/thin_semaphore.h"
#include "sched/held_locks.h"
#include "sync/pool.h"
#include "world.h"

constexpr Status ok = Status::ok;
constexpr Status pending = Actor::pending;

struct Stage : World {
    template <typename Lock>
    Status take(Actor& actor, Lock& lock, LockMode mode = LockMode::mutex,
                Deadline deadline = abi::never) {
        return actor.call([=, this, &lock] { return lock.acquire(guard, mode, deadline); });
    }

    template <typename Lock>
    Status give(Actor& actor, Lock& lock, LockMode mode = LockMode::mutex) {
        return actor.call([&] { return lock.release(guard, mode); });
    }

    Status down(Actor& actor, Semaphore& semaphore, Deadline deadline = abi::never) {
        return actor.call([=, this, &semaphore] { return semaphore.down(guard, deadline); });
    }

    Status down(Actor& actor, ThinSemaphore& semaphore, Deadline deadline = abi::never) {
        return actor.call([=, this, &semaphore] { return semaphore.wait(guard, deadline); });
    }

    Status join(Actor& actor, Actor& other) {
        return actor.call([this, &other] { return other.thread.end.join(guard); });
    }

    Status request(Actor& actor, std::vector<Units> units, Deadline deadline = abi::never) {
        return actor.call([=, this]() mutable {
            return request_units(guard, {units.data(), units.size()}, deadline);
        });
    }

    Status release(Actor& actor, std::vector<Units> units) {
        return actor.call([&] { return release_units(guard, {units.data(), units.size()}); });
    }

    Status claim(Actor& actor, std::vector<Units> units) {
        return actor.call([&] { return claim_units(guard, {units.data(), units.size()}); });
    }
};
