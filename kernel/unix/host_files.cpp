#include "unix/host_files.h"

#include "arch/boot_info.h"
#include "input/input.h"
#include "lib/text.h"
#include "memory/frames.h"
#include "report/limits.h"

namespace {

Vector<HostFile*> known;

struct {
    struct [[gnu::packed]] {
        HostFile::Type type;
        u64 size, modified;
    } header;
    u64 received;
    bool has_contents;
    Pages* into;  // null once there is no memory
    u8* page;
} answer;

bool take_byte(char byte) {
    if (answer.received < sizeof answer.header) {
        reinterpret_cast<char*>(&answer.header)[answer.received] = byte;
    } else if (const u64 offset = answer.received - sizeof answer.header; answer.into) {
        if (offset % page_size == 0)
            answer.page = can_spare(page_size) ? answer.into->bytes_at(offset, true) : nullptr;
        if (answer.page)
            answer.page[offset % page_size] = byte;
        else
            answer.into = nullptr;
    }
    return ++answer.received < sizeof answer.header ||
           (answer.has_contents && answer.received - sizeof answer.header < answer.header.size);
}

void ask(const char* path, Pages* into) {
    char request[1 + abi::max_path] = {into ? '<' : '?'};
    copy_text({request + 1, abi::max_path}, path);
    answer = {{HostFile::Type::missing, 0, 0}, 0, into != nullptr, into, nullptr};
    if (boot_option("files")) ask_host({request, text_length(request)}, take_byte);
}

}  // namespace

HostFile* find_on_host(const char* path) {
    for (HostFile* file : known)
        if (same_text(file->path, path)) return file;
    ask(path, nullptr);
    static HostFile passing;  // for a name that is not worth its memory
    passing = {answer.header.type, answer.header.size, answer.header.modified, nullptr, nullptr};
    const bool exists =
        passing.type == HostFile::Type::regular || passing.type == HostFile::Type::folder;
    if (!exists && known.size() >= abi::max_files) return &passing;

    const size_t room = text_length(path) + 1;
    void* place = can_spare(0) ? heap_allocate(sizeof(HostFile) + room) : nullptr;
    if (!place || !known.push_back(static_cast<HostFile*>(place))) {
        heap_free(place);
        return nullptr;
    }
    auto* file = new (place) HostFile{passing};
    file->path = reinterpret_cast<char*>(file + 1);
    copy_text({file->path, room}, path);
    return file;
}

Status fetch_contents(HostFile& file) {
    if (file.contents) return Status::ok;
    if (file.size > abi::max_file_size) return reached(Limit::file_size, Status::too_big);
    Pages* contents = can_spare(file.size) ? make<Pages>() : nullptr;
    if (contents) ask(file.path, contents);
    if (!contents || !answer.into || answer.header.type != file.type) {
        const bool is_gone = contents && answer.into;
        dispose(contents);
        return is_gone ? Status::no_access : reached(Limit::memory, Status::no_memory);
    }
    contents->resize(file.size = answer.header.size);
    file.contents = contents;
    return Status::ok;
}

void forget_host_files() {
    for (HostFile* file : known) {
        dispose(file->contents);
        heap_free(file);
    }
    known.erase(0, known.size());
    known.free_if_empty();
}
