// Another process of this same program, with memory of its own.
#pragma once

#include <errno.h>

#include <baton/calls.h>
#include <baton/require.h>

namespace baton {

class Process : Pinned {
public:
    /// The new process runs the constructors of the globals, then `entry(argument)` in place of
    /// main. It shares only what both open by name: channels, pools and named semaphores.
    explicit Process(int (*entry)(long), long argument = 0)
        : id_{baton_process_start(entry, argument)} {
        require(id_ < 0 ? errno : 0, "start a process");
    }
    ~Process() { wait(); }

    /// Waits for its end, and returns its exit status.
    int wait() {
        if (!ended_) require(baton_process_wait(id_, &status_), "wait for a process");
        ended_ = true;
        return status_;
    }

    void kill() {
        if (!ended_) baton_process_kill(id_);
    }

    int id() const { return id_; }

private:
    int id_;
    int status_ = 0;
    bool ended_ = false;
};

}  // namespace baton
