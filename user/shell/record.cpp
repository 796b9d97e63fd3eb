#include "shell/record.h"

#include <stdlib.h>

#include "shell/text.h"

std::string Record::text(const char* key) const {
    const std::string label = std::string{" "} + key + "=";
    const size_t found = line_.find(label);
    if (found == std::string::npos) return "";
    std::string value;
    for (size_t at = found + label.size(); at < line_.size() && line_[at] != ' '; ++at) {
        if (line_[at] == '%') {
            value += static_cast<char>(strtoul(line_.substr(at + 1, 2).c_str(), nullptr, 16));
            at += 2;
        } else {
            value += line_[at];
        }
    }
    return value;
}

u64 Record::number(const char* key) const {
    return strtoull(text(key).c_str(), nullptr, 0);
}

std::string Record::escaped(const std::string& text) {
    std::string value;
    for (const char letter : text) {
        const bool is_plain = letter > ' ' && letter <= '~' && letter != '%';
        value += is_plain ? std::string{letter} : format("%%%02x", static_cast<u8>(letter));
    }
    return value;
}

std::vector<u64> Record::numbers(const char* key) const {
    const std::string list = text(key) + ",";
    std::vector<u64> all;
    for (size_t at = 0; at < list.size(); at = list.find(',', at) + 1)
        if (list[at] != ',') all.push_back(strtoul(&list[at], nullptr, 10));
    return all;
}
