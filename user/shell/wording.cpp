#include "shell/wording.h"

namespace {

std::string filled_in(std::string text, const Blanks& blanks) {
    for (const auto& [name, words] : blanks) {
        const std::string blank = "{" + name + "}";
        for (size_t at = 0; (at = text.find(blank, at)) != std::string::npos; at += words.size())
            text.replace(at, blank.size(), words);
    }
    return text;
}

}  // namespace

Sentences worded(const std::string& table, const std::string& name, const Blanks& blanks) {
    for (const Wording& wording : wordings)
        if (wording.table == table && wording.name == name)
            return {filled_in(wording.text, blanks), filled_in(wording.advice, blanks)};
    return {};
}

std::string signal_name(u64 number) {
    const std::string name = worded("signal", std::to_string(number)).text;
    return name.empty() ? "signal " + std::to_string(number) : name;
}
