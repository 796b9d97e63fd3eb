// The `baton` command's sentences, which tools/iso/wording.py copies from its tables.
#pragma once

#include <map>
#include <span>
#include <string>

#include "abi/types.h"

/// What happened, and what to do about it. Both may have blanks, such as {who}.
struct Wording {
    const char* table;  // deadlock, remark, recovery, crash, misuse or signal
    const char* name;
    const char* text;
    const char* advice;
};

extern const std::span<const Wording> wordings;

using Blanks = std::map<std::string, std::string>;

struct Sentences {
    std::string text;
    std::string advice;
};

/// With the blanks filled in. Both are empty if the table has no such name.
Sentences worded(const std::string& table, const std::string& name, const Blanks& blanks = {});

/// As in "SIGUSR1".
std::string signal_name(u64 number);
