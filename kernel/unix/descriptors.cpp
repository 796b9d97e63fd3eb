#include "unix/descriptors.h"

#include "lib/hash.h"
#include "report/limits.h"
#include "unix/devices.h"
#include "unix/node.h"

namespace {

u32 end_of_allowed(const Process& process) {
    return min<u64>(process.resource_limits.of[ResourceLimits::open_files].soft,
                    abi::max_descriptors);
}

void fill(Process& process, u32 descriptor, OpenFile& file, bool closes_on_exec) {
    retain(file);
    file.holders.add(process.slot);
    process.posix.descriptors[descriptor] = {&file, closes_on_exec};
}

bool make_room(Process& process, u32 descriptor) {
    Vector<Descriptor>& table = process.posix.descriptors;
    if (!table.reserve(descriptor + 1)) return false;
    while (table.size() <= descriptor) table.push_back({});
    return true;
}

/// POSIX's record locks go with any descriptor of the file.
void let_go(const Process& process, OpenFile& file) {
    if (file.node && file.node->locks) file.node->locks->drop({.process = process.id});
    file.closed_by(process);
    release(file);
}

}  // namespace

OpenFile* file_at(const Process& process, u32 descriptor) {
    const Vector<Descriptor>& table = process.posix.descriptors;
    return descriptor < table.size() ? table[descriptor].file : nullptr;
}

Result free_descriptor(const Process& process, u32 lowest) {
    if (lowest > 0 && lowest >= end_of_allowed(process)) return Status::invalid;
    while (file_at(process, lowest)) ++lowest;
    if (lowest == abi::max_descriptors) return reached(Limit::descriptors, Status::too_many_open);
    return lowest < end_of_allowed(process) ? Result{lowest} : Status::too_many_open;
}

Result add_descriptor(Process& process, OpenFile& file, bool closes_on_exec, u32 lowest) {
    const Result free = free_descriptor(process, lowest);
    return free.value < 0 ? free : set_descriptor(process, free.value, file, closes_on_exec);
}

Result add_new_file(OpenFile* file, u32 open_flags) {
    const FileUse use{file};
    if (!file) return reached(Limit::memory, Status::no_memory);
    return add_descriptor(current_process(), *file, open_flags & O_CLOEXEC);
}

Result set_descriptor(Process& process, u32 descriptor, OpenFile& file, bool closes_on_exec) {
    if (descriptor >= end_of_allowed(process)) return Status::bad_file;
    if (!make_room(process, descriptor)) return reached(Limit::memory, Status::no_memory);
    const FileUse use{&file};
    close_descriptor(process, descriptor);
    fill(process, descriptor, file, closes_on_exec);
    return u64{descriptor};
}

Status close_descriptor(Process& process, u32 descriptor) {
    OpenFile* file = file_at(process, descriptor);
    if (!file) return Status::bad_file;
    process.posix.descriptors[descriptor] = {};
    file->holders.remove(process.slot);
    for (const Descriptor& other : process.posix.descriptors)
        if (other.file == file) file->holders.add(process.slot);
    let_go(process, *file);
    return Status::ok;
}

bool inherit_descriptors(Process& process, const Process* parent) {
    constexpr u32 standard_files = 3;
    const u32 count = parent ? parent->posix.descriptors.size() : standard_files;
    if (count > 0 && !make_room(process, count - 1)) return false;
    for (u32 i = 0; i < count; ++i) {
        OpenFile* file = parent ? file_at(*parent, i) : make<Console>(i, i ? O_WRONLY : O_RDONLY);
        if (file) fill(process, i, *file, parent && parent->posix.descriptors[i].closes_on_exec);
        if (!file && !parent) return false;
    }
    return true;
}

void close_descriptors(Process& process, bool only_for_exec) {
    Vector<Descriptor>& table = process.posix.descriptors;
    for (u32 i = 0; i < table.size(); ++i) {
        if (only_for_exec && table[i].closes_on_exec) close_descriptor(process, i);
        if (only_for_exec || !table[i].file) continue;
        table[i].file->holders.remove(process.slot);
        let_go(process, *table[i].file);
    }
    if (!only_for_exec) table.erase(0, table.size());
}

u64 hash_descriptors(const Process& process) {
    u64 hash = 0;
    for (u32 i = 0; const Descriptor& entry : process.posix.descriptors) {
        if (entry.file) hash += hash_of(i, entry.file->number, entry.closes_on_exec);
        ++i;
    }
    return hash;
}
