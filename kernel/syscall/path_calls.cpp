// Linux's calls that name files. There are no symbolic links, and permissions are only remembered.
#include <asm/stat.h>
#include <linux/fcntl.h>

#include "lib/text.h"
#include "syscall/unix_calls.h"
#include "unix/descriptors.h"
#include "unix/devices.h"
#include "unix/ipc_table.h"
#include "unix/names.h"
#include "unix/pipe.h"

using Type = Node::Type;

namespace {

constexpr u64 here = static_cast<u32>(AT_FDCWD);
// The top of st_mode.
constexpr u32 fifo_mode = 0010000, device_mode = 0020000, folder_mode = 0040000,
              regular_mode = 0100000, type_bits = 0170000;

u32 mode_of(Type type) {
    return type == Type::regular  ? regular_mode
           : type == Type::folder ? folder_mode
           : type == Type::fifo   ? fifo_mode
                                  : device_mode;
}

const char* current_folder(const Process& process) {
    return process.posix.folder.size() ? process.posix.folder.begin() : home_folder;
}

/// `from` is a folder's descriptor, or `here`.
Status get_path(const Arguments& call, u64 from, u64 address, Path& path) {
    char given[abi::max_path];
    given[0] = 0;
    if (const Status status = call.get_text(address, {given, sizeof given}); status != Status::ok)
        return status;
    if (given[0] == '/' || static_cast<u32>(from) == here)
        return path.set(current_folder(call.process), given);
    const OpenFile* folder = file_at(call.process, from);
    if (!folder) return Status::bad_file;
    if (folder->type != OpenFile::Type::folder) return Status::not_a_folder;
    return path.set(static_cast<const Folder*>(folder)->path.text, given);
}

/// Hands `use` the path.
template <typename Use>
Result with_path(const Arguments& call, u64 from, u64 address, Use use) {
    Path path;
    const Status status = get_path(call, from, address, path);
    if (status == Status::name_too_long) return reached(Limit::path, status);
    return status == Status::ok ? Result{use(path)} : status;
}

/// Hands `use` the file that is there.
template <typename Use>
Result with_node(const Arguments& call, u64 from, u64 address, Use use) {
    return with_path(call, from, address, [&](const Path& path) {
        Node* node = nullptr;
        const Status status = find_node(path, node);
        return status == Status::ok ? Result{use(*node)} : status;
    });
}

Result open_folder(const Path& path, Node& node, u32 flags) {
    if ((flags & O_ACCMODE) != O_RDONLY || (flags & O_CREAT)) return Status::is_a_folder;
    auto* folder = make<Folder>(node, flags);
    const FileUse use{folder};
    if (!folder) return reached(Limit::memory, Status::no_memory);
    folder->path = path;
    const Status status = folder->list();
    return status == Status::ok ? add_new_file(folder, flags) : status;
}

Result open_regular(Node& node, u32 flags) {
    Status status = flags & O_TRUNC ? node.truncate(0) : Status::ok;
    if (status == Status::ok && node.original && !node.own) status = fetch_contents(*node.original);
    return status == Status::ok ? add_new_file(make<RegularFile>(node, flags), flags) : status;
}

Result open_node(const SchedGuard& guard, const Path& path, Node& node, u32 flags) {
    const auto device = [&](Device::Gives gives) {
        return add_new_file(make<Device>(gives, flags, &node), flags);
    };
    const auto again = [&](u32 descriptor) {
        OpenFile* file = file_at(current_process(), descriptor);
        return file ? add_descriptor(current_process(), *file, flags & O_CLOEXEC)
                    : Status::no_such_name;
    };
    if ((flags & O_DIRECTORY) && node.type != Type::folder) return Status::not_a_folder;
    switch (node.type) {
    case Type::regular: return open_regular(node, flags);
    case Type::folder: return open_folder(path, node, flags);
    case Type::fifo: return open_fifo(guard, node, flags);
    case Type::null: return device(Device::Gives::nothing);
    case Type::zero: return device(Device::Gives::zeros);
    case Type::random: return device(Device::Gives::noise);
    case Type::input: return again(0);
    case Type::output: return again(1);
    case Type::error: return again(2);
    }
    return Status::invalid;
}

Result open(const SchedGuard& guard, const Arguments& call, u64 from, u64 address, u32 flags,
            u32 mode) {
    return with_path(call, from, address, [&](const Path& path) -> Result {
        if (is_for_library(path.text)) return Status::no_such_name;
        if ((flags & O_ACCMODE) == O_ACCMODE) return Status::invalid;
        Node* node = nullptr;
        if (const Result free = free_descriptor(call.process); free.value < 0) return free;
        Status status = room_for_files();
        if (status == Status::ok) status = find_node(path, node);
        if (status == Status::ok && (flags & O_CREAT) && (flags & O_EXCL)) return Status::exists;
        if (status == Status::no_such_name && (flags & O_CREAT)) {
            status = create_node(path, Type::regular, mode, node);
            flags &= ~O_TRUNC;
        }
        if (status == Status::no_such_name && is_out_of_reach(path)) note_missing_call(__NR_openat);
        return status == Status::ok ? open_node(guard, path, *node, flags) : status;
    });
}

/// With no node it is a pipe, or looks like one.
Status put_facts(const Arguments& call, u64 address, const Node* node) {
    topic().only_looks = true;
    struct stat facts{};
    facts.st_nlink = node ? node->links : 1;
    facts.st_mode = node ? mode_of(node->type) | node->mode : fifo_mode | 0600;
    facts.st_uid = facts.st_gid = any_user;
    facts.st_blksize = node ? page_size : 2 * page_size;
    if (node) {
        facts.st_dev = 1;
        facts.st_ino = node->inode;
        facts.st_size = static_cast<i64>(node->type == Type::folder ? page_size : node->size());
        facts.st_blocks = static_cast<i64>(page_ceiling(facts.st_size) / 512);
        facts.st_atime = node->accessed;
        facts.st_mtime = facts.st_ctime = node->modified;
    }
    return address ? call.put(address, facts) : Status::bad_address;
}

Status put_facts_of(const Arguments& call, u64 address, const OpenFile* file) {
    if (!file) return Status::bad_file;
    return put_facts(call, address, file->type == OpenFile::Type::console ? nullptr : file->node);
}

/// Before version 2.34 the C library's shm_open asks whether /dev/shm is in memory.
Status describe_file_system(const Arguments& call) {
    constexpr u64 tmpfs = 0x0102'1994;
    const u64 facts[15] = {tmpfs, page_size, 0, 0, 0, 0, 0, 0, abi::max_name - 1, page_size};
    return call.put(call.b, facts);
}

Result stat_at(const Arguments& call, u64 from, u64 address, u64 into) {
    return with_node(call, from, address, [&](Node& node) { return put_facts(call, into, &node); });
}

Result access_at(const Arguments& call, u64 from, u64 address, u32 wanted) {
    constexpr u32 to_execute = 1, all = 7;
    topic().only_looks = true;
    if (wanted & ~all) return Status::invalid;
    return with_node(call, from, address, [&](const Node& node) {
        return (wanted & to_execute) && !(node.mode & 0111) ? Status::no_access : Status::ok;
    });
}

Result remove_at(const Arguments& call, u64 from, u64 address, bool is_folder) {
    return with_path(call, from, address,
                     [&](const Path& path) { return remove_name(path, is_folder); });
}

Result create_at(const Arguments& call, u64 from, u64 address, u32 type, u32 mode) {
    if (type != folder_mode && type != fifo_mode && type != regular_mode && type != 0)
        return Status::not_permitted;
    return with_path(call, from, address, [&](const Path& path) {
        Node* node = nullptr;
        return create_node(path,
                           type == folder_mode ? Type::folder
                           : type == fifo_mode ? Type::fifo
                                               : Type::regular,
                           mode, node);
    });
}

/// Gives the file a second name, and if it `moves` takes the first away.
Result relink(const SchedGuard& guard, const Arguments& call, const u64 (&from)[2],
              const u64 (&to)[2], bool moves) {
    return with_path(call, from[0], from[1], [&](const Path& old) {
        return with_path(call, to[0], to[1], [&](const Path& fresh) {
            Node* node = nullptr;
            Status status = find_node(old, node);
            if (status != Status::ok) return status;
            if (Node* other = nullptr;
                moves && find_node(fresh, other) == Status::ok && other == node)
                return Status::ok;
            if (node->type == Type::folder)
                return moves ? lacks(guard, __NR_rename) : Status::not_permitted;
            status = link_node(fresh, *node, moves);
            return status == Status::ok && moves ? remove_name(old, false) : status;
        });
    });
}

Status enter_folder(Process& process, const Path& path) {
    Vector<char>& folder = process.posix.folder;
    if (!folder.resize(text_length(path.text) + 1))
        return reached(Limit::memory, Status::no_memory);
    copy_text({folder.begin(), folder.size()}, path.text);
    return Status::ok;
}

/// To the two timespecs at that address, or to now.
Status change_times(const Arguments& call, Node& node, u64 address) {
    constexpr u64 to_now = (1 << 30) - 1, as_it_is = (1 << 30) - 2;  // in place of the fraction
    u64 given[2][2] = {{0, to_now}, {0, to_now}};
    if (address && !call.space().read(given, address, sizeof given)) return Status::bad_address;
    u64* const stamps[] = {&node.accessed, &node.modified};
    for (int i = 0; i < 2; ++i)
        if (given[i][1] != as_it_is)
            *stamps[i] = given[i][1] == to_now ? date_for_stamps() : given[i][0];
    return Status::ok;
}

Status change_mode(Node& node, u32 mode) {
    node.mode = mode & 07777;
    return Status::ok;
}

}  // namespace

bool is_for_library(const char* path) {
    static constexpr const char* starts[] = {
        "/etc/localtime", "/usr/share/zoneinfo", "/usr/share/locale", "/usr/lib",      "/sys/",
        "/proc/sys/",     "/proc/stat",          "/proc/self/maps",   "/proc/self/exe"};
    for (const char* start : starts)
        if (starts_with(path, start)) return true;
    return false;
}

Result linux_open(const SchedGuard& guard, const Arguments& call) {
    return open(guard, call, here, call.a, call.b, call.c);
}

Result linux_openat(const SchedGuard& guard, const Arguments& call) {
    return open(guard, call, call.a, call.b, call.c, call.d);
}

Result linux_creat(const SchedGuard& guard, const Arguments& call) {
    return open(guard, call, here, call.a, O_CREAT | O_WRONLY | O_TRUNC, call.b);
}

Result linux_stat(const SchedGuard&, const Arguments& call) {
    return stat_at(call, here, call.a, call.b);
}

Result linux_lstat(const SchedGuard&, const Arguments& call) {
    return stat_at(call, here, call.a, call.b);
}

Result linux_fstat(const SchedGuard&, const Arguments& call) {
    return put_facts_of(call, call.b, file_at(call.process, call.a));
}

Result linux_newfstatat(const SchedGuard&, const Arguments& call) {
    const char* first = call.b ? call.space().translate<char>(call.b, may_read) : "";
    if (!(call.d & AT_EMPTY_PATH) || !first || *first) return stat_at(call, call.a, call.b, call.c);
    return put_facts_of(call, call.c, file_at(call.process, call.a));
}

Result linux_statfs(const SchedGuard&, const Arguments& call) {
    return with_node(call, here, call.a, [&](Node&) { return describe_file_system(call); });
}

Result linux_fstatfs(const SchedGuard&, const Arguments& call) {
    return file_at(call.process, call.a) ? describe_file_system(call) : Status::bad_file;
}

Result linux_access(const SchedGuard&, const Arguments& call) {
    return access_at(call, here, call.a, call.b);
}

Result linux_faccessat(const SchedGuard&, const Arguments& call) {
    return access_at(call, call.a, call.b, call.c);
}

Result linux_faccessat2(const SchedGuard&, const Arguments& call) {
    return access_at(call, call.a, call.b, call.c);
}

Result linux_readlink(const SchedGuard&, const Arguments& call) {
    return with_node(call, here, call.a, [](Node&) { return Status::invalid; });
}

Result linux_readlinkat(const SchedGuard&, const Arguments& call) {
    return with_node(call, call.a, call.b, [](Node&) { return Status::invalid; });
}

Result linux_truncate(const SchedGuard&, const Arguments& call) {
    return with_node(call, here, call.a, [&](Node& node) {
        if (node.type == Type::folder) return Status::is_a_folder;
        return node.type == Type::regular && static_cast<i64>(call.b) >= 0 ? node.truncate(call.b)
                                                                           : Status::invalid;
    });
}

Result linux_unlink(const SchedGuard&, const Arguments& call) {
    return remove_at(call, here, call.a, false);
}

Result linux_unlinkat(const SchedGuard&, const Arguments& call) {
    return remove_at(call, call.a, call.b, call.c & AT_REMOVEDIR);
}

Result linux_rmdir(const SchedGuard&, const Arguments& call) {
    return remove_at(call, here, call.a, true);
}

Result linux_mkdir(const SchedGuard&, const Arguments& call) {
    return create_at(call, here, call.a, folder_mode, call.b);
}

Result linux_mkdirat(const SchedGuard&, const Arguments& call) {
    return create_at(call, call.a, call.b, folder_mode, call.c);
}

Result linux_mknod(const SchedGuard&, const Arguments& call) {
    return create_at(call, here, call.a, call.b & type_bits, call.b);
}

Result linux_mknodat(const SchedGuard&, const Arguments& call) {
    return create_at(call, call.a, call.b, call.c & type_bits, call.c);
}

Result linux_rename(const SchedGuard& guard, const Arguments& call) {
    return relink(guard, call, {here, call.a}, {here, call.b}, true);
}

Result linux_renameat(const SchedGuard& guard, const Arguments& call) {
    return relink(guard, call, {call.a, call.b}, {call.c, call.d}, true);
}

Result linux_link(const SchedGuard& guard, const Arguments& call) {
    return relink(guard, call, {here, call.a}, {here, call.b}, false);
}

Result linux_linkat(const SchedGuard& guard, const Arguments& call) {
    return relink(guard, call, {call.a, call.b}, {call.c, call.d}, false);
}

Result linux_utimensat(const SchedGuard&, const Arguments& call) {
    const auto change = [&](Node& node) { return change_times(call, node, call.c); };
    if (call.b) return with_node(call, call.a, call.b, change);
    const OpenFile* file = file_at(call.process, call.a);
    if (!file) return Status::bad_file;
    return file->node ? change(*file->node) : Status::ok;
}

Result linux_chown(const SchedGuard&, const Arguments& call) {
    return with_node(call, here, call.a, [&](Node&) { return set_ids(call.b, call.c); });
}

Result linux_fchown(const SchedGuard&, const Arguments& call) {
    return file_at(call.process, call.a) ? set_ids(call.b, call.c) : Status::bad_file;
}

Result linux_fchmodat(const SchedGuard&, const Arguments& call) {
    return with_node(call, call.a, call.b, [&](Node& node) { return change_mode(node, call.c); });
}

Result linux_chmod(const SchedGuard&, const Arguments& call) {
    return with_node(call, here, call.a, [&](Node& node) { return change_mode(node, call.b); });
}

Result linux_fchmod(const SchedGuard&, const Arguments& call) {
    const OpenFile* file = file_at(call.process, call.a);
    if (!file) return Status::bad_file;
    return file->node ? change_mode(*file->node, call.b) : Status::ok;
}

Result linux_umask(const SchedGuard&, const Arguments& call) {
    const u64 before = call.process.posix.umask;
    call.process.posix.umask = call.a & 0777;
    return before;
}

Result linux_getcwd(const SchedGuard&, const Arguments& call) {
    const char* folder = *current_folder(call.process) ? current_folder(call.process) : "/";
    const u64 size = text_length(folder) + 1;
    if (size > call.b) return Status::out_of_range;
    return call.space().write(call.a, folder, size) ? Result{size} : Status::bad_address;
}

Result linux_chdir(const SchedGuard&, const Arguments& call) {
    return with_path(call, here, call.a, [&](const Path& path) {
        Node* node = nullptr;
        const Status status = find_node(path, node);
        if (status == Status::no_such_name && is_out_of_reach(path)) note_missing_call(__NR_chdir);
        if (status != Status::ok) return status;
        if (node->type != Type::folder) return Status::not_a_folder;
        return enter_folder(call.process, path);
    });
}

Result linux_fchdir(const SchedGuard&, const Arguments& call) {
    const OpenFile* file = file_at(call.process, call.a);
    if (!file) return Status::bad_file;
    if (file->type != OpenFile::Type::folder) return Status::not_a_folder;
    return enter_folder(call.process, static_cast<const Folder*>(file)->path);
}

Result linux_getdents64(const SchedGuard&, const Arguments& call) {
    OpenFile* file = file_at(call.process, call.a);
    if (!file) return Status::bad_file;
    if (file->type != OpenFile::Type::folder) return Status::not_a_folder;
    const Vector<char>& entries = static_cast<Folder*>(file)->entries;
    u64 done = 0;
    while (file->position + 1 < entries.size()) {
        const char* name = &entries[file->position + 1];
        const u64 next = file->position + text_length(name) + 2;
        struct Entry {
            u64 inode, next;
            u16 size;
            u8 type;
            char name[abi::max_name + 5];
        } entry{next,
                next,
                static_cast<u16>((offsetof(Entry, name) + text_length(name) + 8) & ~7),
                static_cast<u8>(mode_of(static_cast<Type>(name[-1])) >> 12),
                {}};
        if (done + entry.size > static_cast<u32>(call.c))
            return done ? Result{done} : Status::invalid;
        copy_text({entry.name, sizeof entry.name}, name);
        if (!call.space().write(call.b + done, &entry, entry.size)) return Status::bad_address;
        done += entry.size;
        file->position = next;
    }
    return done;
}
