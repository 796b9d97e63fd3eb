// Messages on Baton's channels. The kernel copies one at some time during the call, so it is given
// a copy, and the program's own bytes are read before the call or written after it.
#include <baton/calls.h>

#include "check/hooks/library.h"

namespace {

[[gnu::always_inline]] inline int send(decltype(baton_channel_send) function,
                                       baton_channel* channel, const void* message, size_t size) {
    if (!message || size > abi::max_message) return function(channel, message, size);  // it fails
    const auto access = LibraryAccess::reading(compiled_caller(), message);
    access.reads(channel, sizeof *channel);
    access.reads(message, size);
    char copy[abi::max_message] = {};
    memcpy(copy, message, size);
    return function(channel, copy, size);
}

[[gnu::always_inline]] inline int receive(decltype(baton_channel_receive) function,
                                          baton_channel* channel, void* message, size_t* size) {
    const auto before = LibraryAccess::reading(compiled_caller(), size);
    before.reads(channel, sizeof *channel);
    before.reads(size, sizeof *size);
    size_t length = *size;
    char copy[abi::max_message] = {};
    if (const int error = function(channel, message ? copy : nullptr, &length)) return error;

    const LibraryAccess after{compiled_caller(), message};
    after.writes(message, length);
    after.writes(size, sizeof *size);
    if (message) memcpy(message, copy, length);
    *size = length;
    return 0;
}

}  // namespace

extern "C" {

int baton_checked_baton_channel_send(baton_channel* channel, const void* message, size_t size) {
    return send(baton_channel_send, channel, message, size);
}

int baton_checked_baton_channel_try_send(baton_channel* channel, const void* message, size_t size) {
    return send(baton_channel_try_send, channel, message, size);
}

int baton_checked_baton_channel_receive(baton_channel* channel, void* message, size_t* size) {
    return receive(baton_channel_receive, channel, message, size);
}

int baton_checked_baton_channel_try_receive(baton_channel* channel, void* message, size_t* size) {
    return receive(baton_channel_try_receive, channel, message, size);
}

}  // extern "C"
