// One of the kernel's records: a word, then key=value fields. See docs/protocol.md.
#pragma once

#include <string>
#include <vector>

#include "abi/types.h"

class Record {
public:
    Record() = default;
    explicit Record(std::string line) : line_{std::move(line)} {}

    std::string type() const { return line_.substr(0, line_.find(' ')); }
    // A field that is missing is empty, or 0.
    std::string text(const char* key) const;
    u64 number(const char* key) const;
    /// Of a list with commas.
    std::vector<u64> numbers(const char* key) const;

    /// As a field's value must be written.
    static std::string escaped(const std::string& text);

private:
    std::string line_;
};
