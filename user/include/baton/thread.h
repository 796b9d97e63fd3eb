// A thread that is joined when it goes out of scope. Reports name it after its function.
#pragma once

#include <pthread.h>
#include <sched.h>
#include <stdint.h>

#include <baton/require.h>

namespace baton {

/// From 1 to 99, and higher runs first. With 0 a thread has its creator's priority.
struct Priority {
    int value = 0;
};

class Thread {
public:
    Thread() = default;

    explicit Thread(void (*function)(), Priority priority = {}) {
        start(as_routine(function), nullptr, priority);
    }

    Thread(void (*function)(int), int argument, Priority priority = {}) {
        start(as_routine(function), reinterpret_cast<void*>(intptr_t{argument}), priority);
    }

    /// For a lambda, which is copied.
    template <class Lambda, class Call = decltype(&Lambda::operator())>
    explicit Thread(Lambda lambda, Priority priority = {}) {
        using Job = Closure<Lambda, Call>;
        start(Job::run, new Job{&Lambda::operator(), static_cast<Lambda&&>(lambda)}, priority);
    }

    Thread(Thread&& other) noexcept : id_{other.id_}, joinable_{other.joinable_} {
        other.joinable_ = false;
    }

    Thread& operator=(Thread&& other) noexcept {
        join();
        id_ = other.id_;
        joinable_ = other.joinable_;
        other.joinable_ = false;
        return *this;
    }

    ~Thread() { join(); }

    /// Waits for its end. Does nothing if there is no thread, or no longer one.
    void join() {
        if (joinable_) require(pthread_join(id_, nullptr), "join a thread");
        joinable_ = false;
    }

    void detach() {
        if (joinable_) require(pthread_detach(id_), "detach a thread");
        joinable_ = false;
    }

    pthread_t native_handle() const { return id_; }

private:
    using Routine = void* (*)(void*);

    template <class Lambda, class Call>
    struct Closure {
        Call call;  // comes first: the runtime names the thread after the code it points to
        Lambda lambda;

        static void* run(void* closure) {
            auto* self = static_cast<Closure*>(closure);
            (self->lambda.*self->call)();
            delete self;
            return nullptr;
        }
    };

    /// The user's own function is the start routine, so no frame of ours shows in a backtrace.
    /// On x86-64 an int and a pointer arrive in the same register, and join() ignores the result.
    template <class Function>
    static Routine as_routine(Function* function) {
        return reinterpret_cast<Routine>(reinterpret_cast<void (*)()>(function));
    }

    void start(Routine routine, void* argument, Priority priority) {
        pthread_attr_t attributes;
        pthread_attr_init(&attributes);
        if (priority.value != 0) {
            const sched_param parameters{priority.value};
            pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
            pthread_attr_setschedpolicy(&attributes, SCHED_FIFO);
            require(pthread_attr_setschedparam(&attributes, &parameters), "use that priority");
        }
        require(pthread_create(&id_, &attributes, routine, argument), "start a thread");
        pthread_attr_destroy(&attributes);
        joinable_ = true;
    }

    pthread_t id_{};
    bool joinable_ = false;
};

}  // namespace baton
