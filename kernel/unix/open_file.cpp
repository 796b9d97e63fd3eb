#include "unix/open_file.h"

#include <asm/poll.h>

#include "lib/hash.h"
#include "memory/frames.h"
#include "report/limits.h"
#include "unix/node.h"

List<OpenFile, OpenFile> all_open_files;

namespace {

/// The standard files of a new process may go beyond the limit.
SmallSet<abi::max_open_files + 3 * abi::max_processes + 64> numbers;
u32 open_count;

}  // namespace

OpenFile::OpenFile(Type its_type, u32 open_flags, Node* its_node)
    : type{its_type},
      flags{open_flags & (O_ACCMODE | O_APPEND | O_NONBLOCK)},
      node{its_node},
      number{static_cast<u32>(numbers.add_lowest())} {
    ++open_count;
    all_open_files.push_back(*this);
    if (node) ++node->uses;
}

OpenFile::~OpenFile() {
    if (node && node->locks) node->locks->drop({.file = this});
    if (node) release(*node);
    all_open_files.remove(*this);
    numbers.remove(number);
    --open_count;
}

void OpenFile::set_node(Node& its_node) {
    node = &its_node;
    ++node->uses;
}

u32 OpenFile::readiness(const SchedGuard&) {
    return POLLIN | POLLOUT;
}

u64 OpenFile::hash() {
    return hash_of(number, type, flags, position, node ? node->hash() : 0);
}

void retain(OpenFile& file) {
    ++file.uses_;
}

void release(OpenFile& file) {
    if (--file.uses_ == 0) dispose(&file);
}

Status room_for_files(u32 count) {
    if (open_count + count > abi::max_open_files)
        return reached(Limit::open_files, Status::too_many_in_all);
    return can_spare(0) ? Status::ok : reached(Limit::memory, Status::no_memory);
}
