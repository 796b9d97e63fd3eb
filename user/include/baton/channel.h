// Messages between threads or processes, delivered in the order they were sent.
#pragma once

#include <errno.h>

#include <baton/calls.h>
#include <baton/require.h>

namespace baton {

template <class T>
class Channel : Pinned {
    static_assert(__is_trivially_copyable(T), "a message is copied as bytes");
    static_assert(sizeof(T) <= 256, "a message has at most 256 bytes");

public:
    /// Everyone who opens a name gets the same channel, with the capacity that the first one gave.
    /// With capacity 0, a sender waits for a receiver.
    explicit Channel(const char* name, unsigned capacity = 0) {
        require(baton_channel_open(&channel_, name, capacity), "open a channel");
    }
    ~Channel() { baton_channel_close(&channel_); }

    void send(const T& message) {
        require(baton_channel_send(&channel_, &message, sizeof(T)), "send");
    }

    T receive() {
        T message{};
        size_t size = sizeof(T);
        require(baton_channel_receive(&channel_, &message, &size), "receive");
        return message;
    }

    /// These two return false where the others would wait.
    [[nodiscard]] bool try_send(const T& message) {
        return done(baton_channel_try_send(&channel_, &message, sizeof(T)), "send");
    }
    [[nodiscard]] bool try_receive(T& message) {
        size_t size = sizeof(T);
        return done(baton_channel_try_receive(&channel_, &message, &size), "receive");
    }

private:
    static bool done(int error, const char* action) {
        if (error != EAGAIN) require(error, action);
        return error == 0;
    }

    baton_channel channel_{};
};

}  // namespace baton
