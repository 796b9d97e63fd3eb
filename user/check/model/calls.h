// The kinds of system call that the checker tells apart.
#pragma once

#include "abi/locks.h"
#include "abi/unix.h"
#include "runtime/call.h"

inline bool has_deadline(Call call) {
    switch (call) {
    case Call::lock:
    case Call::down:
    case Call::condition_wait:
    case Call::futex_wait:
    case Call::send:
    case Call::receive:
    case Call::pool_request:
    case Call::join:
    case Call::wait:
    case Call::linux_call:
    case Call::sleep: return true;
    default: return false;
    }
}

inline bool is_timed(const Request& request) {
    return has_deadline(request.call) && request.c != abi::never && request.c != abi::at_once;
}

inline bool is_reading(const Request& request) {
    return request.b == number_of(abi::LockMode::read);
}

inline bool is_writing(const Request& request) {
    return request.call == Call::lock && request.b == number_of(abi::LockMode::write);
}

inline bool is_pause(Call call) {
    return call == Call::sleep || call == Call::yield;
}

inline bool waits_for_signal(Call call) {
    return call == Call::condition_wait || call == Call::futex_wait;
}

/// For a thread, a process or a signal, and so not for its turn at some object.
inline bool waits_for_event(const Request& request) {
    const u64 number = request.call == Call::linux_call ? request.d : 0;
    return request.call == Call::join || request.call == Call::wait ||
           request.call == Call::sleep || number == __NR_wait4 || number == __NR_waitid ||
           number == __NR_rt_sigsuspend || number == __NR_rt_sigtimedwait || number == __NR_pause;
}

inline bool names_pools(Call call) {
    return call == Call::pool_request || call == Call::pool_release || call == Call::pool_claim;
}

/// Whether `a` is an object that must be alive. For a futex or a raw sleep it is any address.
inline bool uses_object(const Request& request) {
    switch (request.call) {
    case Call::lock:
    case Call::unlock:
    case Call::down:
    case Call::up:
    case Call::value:
    case Call::barrier_wait: return true;
    case Call::condition_wait:
    case Call::signal:
    case Call::broadcast: return request.flags & any_order;
    default: return false;
    }
}
