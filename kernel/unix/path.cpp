#include "unix/path.h"

#include "lib/text.h"

using abi::Status;

Status Path::set(const char* from, const char* given) {
    constexpr size_t longest_name = 255;
    if (*given == 0) return Status::no_such_name;
    copy_text({text, sizeof text}, *given == '/' ? "" : from);
    must_be_folder = given[text_length(given) - 1] == '/';
    size_t end = text_length(text);
    for (size_t length = 0; *given; given += length + (given[length] == '/')) {
        for (length = 0; given[length] && given[length] != '/';) ++length;
        if (length == 0 || (length == 1 && given[0] == '.')) continue;
        if (length == 2 && given[0] == '.' && given[1] == '.') {
            while (end > 0 && text[--end] != '/') continue;
            continue;
        }
        if (length > longest_name || end + 1 + length >= sizeof text) return Status::name_too_long;
        text[end++] = '/';
        __builtin_memcpy(text + end, given, length);
        end += length;
    }
    text[end] = 0;
    return Status::ok;
}

bool Path::is_in(const char* folder) const {
    return starts_with(text, folder) && text[text_length(folder)] == '/';
}

const char* last_part(const char* path) {
    for (const char* at = path; *at; ++at)
        if (*at == '/') path = at + 1;
    return path;
}
