// What happened in a replay, step by step, for the host to print in columns.
#pragma once

#include "check/model/places.h"
#include "check/model/world.h"

/// A record for the host, of any length: a long one goes in pieces. It is sent when it goes out of
/// scope. docs/protocol.md has the format.
class Message {
public:
    explicit Message(const char* word) { add("%s", word); }
    ~Message();
    Message& add(const char* pattern, ...) __attribute__((format(printf, 2, 3)));

private:
    std::vector<char> text_;
};

/// Tells the host, and turns the machine off.
[[noreturn]] void give_up_for_memory();

class Story {
public:
    Story(World& world, bool is_traced) : world_{world}, is_traced_{is_traced} {}

    void add(const Actor& actor, const char* what, Site site, u64 key = 0, i64 value = 0);
    void add_call(const Actor& actor, const Request& request, u64 key, const char* outcome,
                  i64 value, Site born);
    void add_linux_call(const Actor& actor, const char* outcome, i64 result);
    void add_access(const Actor& actor, const Entry& entry, bool is_buffered);
    /// The end of a block or a frame.
    void add_end(const Actor& actor, const char* what, const Entry& entry);
    void add_flush(const Actor& actor, const Entry& entry);

    /// Leaves out accesses to what only one thread used, ends that are not the race's, and the
    /// middle of a long story.
    void send(RaceDetector& detector, Places& places, const Race* race);

private:
    struct Line {
        u32 step, actor;
        const char* what;
        const char* outcome;
        Site site, born;
        u64 key;
        i64 value, before;
        u32 size;  // of an access, else 0
        bool is_point;
        bool is_inlined;
        bool is_end;
        u64 linux_call, other;  // with its abi::Topic's detail in `before`
    };
    void add(const Line& line);
    void send(const char* word, const Line& line, Places* places);

    World& world_;
    const bool is_traced_;
    std::vector<Line> lines_;
};
