// Everything that the kernel says goes out here: in frames to the `baton` command if there is one,
// and otherwise to the console. docs/protocol.md has the format. None of these calls sleeps.
#pragma once

#include "lib/text.h"

/// With no host, only output reaches the console, and records wait for the shell.
void send_frame(char kind, Span<const char> bytes);

/// Moves out the records that have waited, one on each line, and returns how many bytes.
size_t take_records(Span<char> into);

/// The checker tries thousands of schedules, and wants to hear about one.
extern bool records_are_muted;

/// Sends the last record, and powers off before anyone can start another frame.
[[noreturn]] void send_last_record(Span<const char> record);

/// A word and its `key=value` fields. It is sent when it goes out of scope.
class Record : Pinned {
public:
    explicit Record(const char* word) { text_.print("%s", word); }
    ~Record() { send_frame('R', text_.text()); }

    Record& number(const char* key, u64 value);
    Record& address(const char* key, u64 value);
    Record& text(const char* key, const char* value);
    TextBuffer& buffer() { return text_; }

private:
    char storage_[1100];
    TextBuffer text_{{storage_, sizeof storage_}};
};
