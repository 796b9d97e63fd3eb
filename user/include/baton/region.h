// Conditional critical regions: `region v when B do S`.
#pragma once

#include <baton/mutex.h>
#include <baton/sleep.h>

namespace baton {

class Region : Pinned {
public:
    /// Waits until `condition()` holds with nobody else inside, then runs `body()` and returns its
    /// result. The condition may only depend on data that is changed inside this region.
    template <class Predicate, class Body>
    auto when(Predicate condition, Body body) {
        const Guard guard{mutex_};
        while (!condition()) sleep_on(&queue_, mutex_);
        // The body may make any waiter's condition true. They test once we have let go.
        wakeup_all(&queue_);
        return body();
    }

    /// A region with no condition.
    template <class Body>
    auto run(Body body) {
        return when([] { return true; }, body);
    }

private:
    char queue_ = 0;  // only its address is used
    Mutex mutex_;
};

}  // namespace baton
