#include "check/model/story.h"

#include <stdarg.h>
#include <stdio.h>

#include "abi/locks.h"

namespace {

constexpr size_t lines_at_start = 300, lines_at_end = 900, lines_kept = 100'000;
constexpr size_t lines_round_switch = 6, max_switches = 40;

/// Null for a call that is not worth a line.
const char* word_for(const Request& request) {
    static constexpr const char* locks[] = {"lock", "write-lock", "read-lock"};
    switch (request.call) {
    case Call::lock: return locks[request.b];
    case Call::unlock: return "unlock";
    case Call::down: return "down";
    case Call::up: return "up";
    case Call::value: return "value";
    case Call::condition_wait: return request.b ? "wait" : "raw-sleep";
    case Call::signal: return "signal";
    case Call::broadcast: return "broadcast";
    case Call::barrier_wait: return "barrier";
    case Call::futex_wait: return "futex-wait";
    case Call::send: return "send";
    case Call::receive: return "receive";
    case Call::pool_request: return "request";
    case Call::pool_release: return "release";
    case Call::join: return "join";
    case Call::wait: return "wait-process";
    case Call::kill: return "kill";
    case Call::sleep: return request.c == abi::never ? "pause" : "sleep";
    case Call::hold_off: return request.a ? "preemption-off" : "preemption-on";
    default: return nullptr;
    }
}

i64 sign_extended(u64 value, u64 size) {
    const u64 unused = 64 - 8 * std::min<u64>(size, 8);
    return static_cast<i64>(value << unused) >> unused;
}

}  // namespace

Message& Message::add(const char* pattern, ...) {
    char piece[512];
    va_list values;
    va_start(values, pattern);
    const size_t length = vsnprintf(piece, sizeof piece, pattern, values);
    va_end(values);
    text_.insert(text_.end(), piece, piece + std::min(length, sizeof piece - 1));
    return *this;
}

/// Each piece but the last ends in a backslash.
Message::~Message() {
    constexpr size_t piece = abi::max_record - 1;
    size_t at = 0;
    for (; text_.size() - at > piece; at += piece) {
        const char next = text_[at + piece];
        text_[at + piece] = '\\';
        send_record(&text_[at], piece + 1);
        text_[at + piece] = next;
    }
    send_record(&text_[at], static_cast<int>(text_.size() - at));
}

void give_up_for_memory() {
    Message{"trouble"}.add(" cause=memory");
    enter_kernel({Call::control_finish, 0, abi::status_failed});
    __builtin_trap();
}

void Story::add(const Line& line) {
    if (is_traced_ && line.size > 0 && line.is_point) send("traced", line, nullptr);
    lines_.push_back(line);
    if (lines_.size() < lines_kept) return;
    const auto middle = lines_.begin() + lines_kept / 4;
    lines_.erase(middle, middle + lines_kept / 2);
}

void Story::add(const Actor& actor, const char* what, Site site, u64 key, i64 value) {
    add({world_.step_index, actor.index, what, "done", site, 0,
         key_for(actor.identity.process, key), value, 0, 0, true});
}

void Story::add_call(const Actor& actor, const Request& request, u64 key, const char* outcome,
                     i64 value, Site born) {
    // A lock knows where it was initialized, which the search never sees.
    const bool is_lock = request.call == Call::lock || request.call == Call::unlock;
    const bool is_unmapped =
        mailbox().kernel.finding[0] && abi::is_shared_key(key_for(actor.identity.process, key));
    if (is_lock && !is_unmapped && actor.visit())
        born = reinterpret_cast<const abi::UserLock*>(request.d ? request.d : key)->born;
    if (const char* what = word_for(request))
        add({world_.step_index, actor.index, what, outcome, request.site, born,
             key_for(actor.identity.process, key), value, 0, 0, true});
}

void Story::add_linux_call(const Actor& actor, const char* outcome, i64 result) {
    const abi::Topic& topic = actor.topic;
    add({world_.step_index, actor.index, "linux", outcome, actor.call.site, 0,
         topic.named ? topic.named : topic.key, result, topic.detail, 0, true, false, false,
         actor.call.d, topic.other});
}

void Story::add_access(const Actor& actor, const Entry& entry, bool is_buffered) {
    const char* what = entry.kind == EntryKind::read    ? "read"
                       : entry.kind == EntryKind::write ? "write"
                                                        : "update";
    const char* outcome = is_buffered ? "buffered" : entry.has_values ? "done" : "long";
    add({world_.step_index, actor.index, what, outcome, entry.site, 0,
         key_for(actor.identity.process, entry.address), sign_extended(entry.after, entry.size),
         sign_extended(entry.before, entry.size), static_cast<u32>(entry.size), entry.is_point,
         entry.is_inlined, false, 0, actor.handler_frame != 0});
}

void Story::add_end(const Actor& actor, const char* what, const Entry& entry) {
    add({world_.step_index, actor.index, what, "done", entry.site, 0, entry.address, 0, 0,
         entry.kind == EntryKind::block_end, false, false, true});
}

void Story::add_flush(const Actor& actor, const Entry& entry) {
    add({world_.step_index, actor.index, "flush", "done", entry.site, 0,
         key_for(actor.identity.process, entry.address), sign_extended(entry.after, entry.size), 0,
         static_cast<u32>(entry.size), true});
}

void Story::send(const char* word, const Line& line, Places* places) {
    const Actor& actor = world_.actors[line.actor];
    Message message{word};
    message.add(
        " step=%u thread=%u what=%s outcome=%s site=%u born=%u key=%lu value=%ld before=%ld "
        "size=%u point=%d inlined=%d",
        line.step, actor.identity.thread, line.what, line.outcome, line.site, line.born, line.key,
        line.value, line.before, line.size, line.is_point, line.is_inlined);
    if (line.linux_call || line.other)
        message.add(" call=%lu other=%lu", line.linux_call, line.other);
    if (places && line.size > 0)
        places->describe(message, object_in(Space::memory, line.key, actor.identity.process),
                         line.step - (line.is_end && line.step > 0));
}

void Story::send(RaceDetector& detector, Places& places, const Race* race) {
    std::erase_if(lines_, [&](const Line& line) {
        const auto is = [&](const MemoryAccess& access) {
            return access.step == line.step && access.site == line.site;
        };
        if (race && (is(race->first) || is(race->second))) return false;
        if (line.is_end) return true;
        const u64 address =
            object_in(Space::memory, line.key, world_.actors[line.actor].identity.process);
        return line.size > 0 && !line.is_point && !detector.is_shared(address) &&
               !world_.lessons.is_handlers_variable(address & ~u64{7});
    });
    size_t left_out = 0, switches = 0, kept_until = lines_at_start;
    for (size_t i = 0; i < lines_.size(); ++i) {
        // In a long story, what matters is where one thread takes over from another.
        const size_t ahead = std::min(i + lines_round_switch, lines_.size() - 1);
        if (ahead > 0 && lines_[ahead].actor != lines_[ahead - 1].actor && ahead >= kept_until &&
            switches++ < max_switches)
            kept_until = ahead + lines_round_switch;
        if (i >= kept_until && i + lines_at_end < lines_.size()) {
            ++left_out;
            continue;
        }
        if (left_out > 0) Message{"gap"}.add(" lines=%zu", left_out);
        left_out = 0;
        send("line", lines_[i], &places);
    }
}
