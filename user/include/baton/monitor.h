// Monitors and their condition variables, with either meaning of `signal`.
#pragma once

#include <baton/mutex.h>
#include <baton/sleep.h>

namespace baton {

enum class Signal {
    and_continue,  // Mesa: the woken thread queues to get in again, so it must test again
    and_wait,      // Hoare: the woken thread runs at once, and the signaller waits
};

class Monitor : Pinned {
public:
    Monitor() = default;
    explicit Monitor(Signal discipline) : discipline_{discipline} {}

    void enter() {
        mutex_.lock();
        if (promised_) sleep_on(&entry_queue_, mutex_);
    }

    void leave() {
        choose_successor();
        mutex_.unlock();
    }

    // For Guard and std::lock_guard.
    void lock() { enter(); }
    void unlock() { leave(); }

private:
    friend class Condition;

    /// Signallers that stepped aside come before newcomers.
    void choose_successor() {
        if (discipline_ == Signal::and_wait)
            promised_ = wakeup(&urgent_queue_) || wakeup(&entry_queue_);
    }

    void step_aside() {
        promised_ = true;
        sleep_on(&urgent_queue_, mutex_);
    }

    Mutex mutex_;  // held by the thread inside, so that a report can name it
    Signal discipline_ = Signal::and_continue;
    // The monitor belongs to a thread that has been woken but may not have the mutex yet. A
    // newcomer that gets the mutex first must not look at the data. Only with Signal::and_wait.
    bool promised_ = false;
    char urgent_queue_ = 0;  // only the addresses of these two are used
    char entry_queue_ = 0;
};

/// Use it only from inside its monitor. There are no spurious wakeups.
class Condition : Pinned {
public:
    /// Not explicit, so that an array can be written `Condition self[2] = {monitor, monitor}`.
    constexpr Condition(Monitor& monitor) : monitor_{&monitor} {}

    /// For an array whose size is a constant: attach() each one before its first use.
    constexpr Condition() = default;
    void attach(Monitor& monitor) { monitor_ = &monitor; }

    /// Leaves the monitor until signalled. The lowest rank is resumed first, then the oldest.
    void wait(long rank = 0) {
        ++waiting_;
        monitor().choose_successor();
        sleep_on(this, monitor().mutex_, rank);
    }

    /// Resumes one waiter. With nobody waiting it does nothing, and is not remembered.
    void signal() {
        if (!wakeup(this)) return;
        --waiting_;
        if (monitor().discipline_ == Signal::and_wait) monitor().step_aside();
    }

    /// Signals once for each thread that is waiting now.
    void broadcast() {
        if (monitor().discipline_ == Signal::and_wait) {
            for (int left = waiting_; left > 0; --left) signal();
        } else {
            waiting_ -= wakeup_all(this);
        }
    }

    /// How many wait and have not been signalled.
    int waiting() const { return waiting_; }

private:
    Monitor& monitor() {
        require(monitor_ == nullptr ? EINVAL : 0, "use a Condition that has no Monitor");
        return *monitor_;
    }

    Monitor* monitor_ = nullptr;
    int waiting_ = 0;
};

}  // namespace baton
