// Linux's calls on descriptors.
#include <asm/ioctls.h>

#include "deadlock/detector.h"
#include "syscall/unix_calls.h"
#include "unix/books.h"
#include "unix/children.h"
#include "unix/descriptors.h"
#include "unix/devices.h"
#include "unix/names.h"
#include "unix/node.h"
#include "unix/pipe.h"

using Type = OpenFile::Type;

namespace {

constexpr u64 most_at_once = 0x7fff'f000;  // as on Linux
enum Whence : u32 { from_start, from_here, from_end };

/// With no `offset` it uses the file's position.
Result transfer(const SchedGuard& guard, OpenFile* file, bool writes, UserBytes bytes,
                const u64* offset = nullptr) {
    const FileUse use{file};
    if (!file || !(writes ? file->may_write() : file->may_read())) return Status::bad_file;
    if (offset && (file->type == Type::pipe || file->type == Type::console))
        return Status::not_seekable;
    if (offset && static_cast<i64>(*offset) < 0) return Status::invalid;
    bytes.size = min(bytes.size, most_at_once);
    u64 elsewhere = offset ? *offset : 0;
    u64& at = offset ? elsewhere : file->position;
    return writes ? file->write(guard, bytes, at) : file->read(guard, bytes, at);
}

/// Hands `move` each of the buffers, until one falls short.
template <typename Move>
Result for_each_part(const Arguments& call, Move move) {
    constexpr u64 max_parts = 1024;
    if (call.c > max_parts) return Status::invalid;
    u64 done = 0;
    for (u64 i = 0; i < call.c; ++i) {
        UserBytes part;
        if (!call.space().read(&part, call.b + i * sizeof part, sizeof part))
            return Status::bad_address;
        const Result moved = move(part, done);
        if (moved.value < 0) return done ? done : moved;
        done += moved.value;
        if (static_cast<u64>(moved.value) < part.size) break;
    }
    return done;
}

/// To a pipe the parts are one write, which nobody may come between if it is small.
Status await_room_for_parts(const SchedGuard& guard, const Arguments& call, OpenFile& file) {
    if (file.type != Type::pipe || !file.may_write()) return Status::ok;
    const Result size = for_each_part(
        call, [](UserBytes part, u64) { return Result{min(part.size, most_at_once)}; });
    if (size.value <= 0 || size.value > Pipe::indivisible) return Status::ok;
    return static_cast<PipeEnd&>(file).pipe.await_room(guard, size.value, file.may_wait());
}

/// 0 for any other file.
u32 output_stream(const OpenFile* file) {
    const bool is_console = file && file->type == Type::console && file->may_write();
    return is_console ? max<u32>(static_cast<const Console*>(file)->stream, 1) : 0;
}

/// The place that `offset` means, or a negative number.
i64 place_in(const OpenFile& file, i64 offset, u32 whence) {
    const u64 base = whence == from_here  ? file.position
                     : whence == from_end ? file.node->size()
                                          : 0;
    return whence > from_end ? -1 : static_cast<i64>(base + offset);
}

/// The last process that could have ended a wait may have let go of the pipe.
Result after_closing(const SchedGuard& guard, const Arguments& call, u32 descriptor,
                     Result result) {
    if (control && descriptor <= 2) control->has_moved_consoles = true;
    if (call.process.is_in_family || call.process.thread_count > 1) detect(guard, call.thread);
    return result;
}

Result duplicate_to(const SchedGuard& guard, const Arguments& call, bool closes_on_exec) {
    OpenFile* file = file_at(call.process, call.a);
    if (!file) return Status::bad_file;
    if (static_cast<u32>(call.a) == static_cast<u32>(call.b)) return u64{static_cast<u32>(call.b)};
    return after_closing(guard, call, call.b,
                         set_descriptor(call.process, call.b, *file, closes_on_exec));
}

Result make_pipe(const Arguments& call, u32 flags) {
    i32 ends[2] = {};
    if (flags & ~(O_CLOEXEC | O_NONBLOCK)) return Status::invalid;
    if (!call.space().read(ends, call.a, sizeof ends) || call.put(call.a, ends) != Status::ok)
        return Status::bad_address;
    const Status status = open_pipe(flags, ends);
    return status == Status::ok ? call.put(call.a, ends) : status;
}

/// Locks hang on a node, and coursework locks its pipes and its standard output too.
Status give_node(OpenFile& file) {
    if (file.node) return Status::ok;
    Node* node = nullptr;
    if (file.type == Type::console) {
        if (const Status status = find_node({"/dev/stdout"}, node); status != Status::ok)
            return status;
    } else if ((node = make<Node>())) {
        node->type = Node::Type::fifo;
        node->mode = 0600;
        copy_text({node->name, sizeof node->name}, file.type == Type::pipe ? "pipe" : "queue");
    } else {
        return reached(Limit::memory, Status::no_locks);
    }
    if (file.type == Type::pipe)
        static_cast<PipeEnd&>(file).pipe.give_ends(*node);
    else
        file.set_node(*node);
    return Status::ok;
}

Status lock_file(const SchedGuard& guard, OpenFile& file, const FileLock& wanted, bool may_wait) {
    FileLocks* locks = FileLocks::of(*file.node);
    return locks ? locks->set(guard, wanted, may_wait) : reached(Limit::memory, Status::no_locks);
}

Status lock_range(const SchedGuard& guard, const Arguments& call, OpenFile& file) {
    struct flock range;
    if (!call.space().read(&range, call.c, sizeof range)) return Status::bad_address;
    const int last_type = static_cast<u32>(call.b) == F_GETLK ? F_WRLCK : F_UNLCK;
    if (range.l_type < F_RDLCK || range.l_type > last_type) return Status::invalid;
    if (const Status status = give_node(file); status != Status::ok) return status;
    const i64 from = place_in(file, range.l_start, range.l_whence);
    const i64 to = static_cast<i64>(static_cast<u64>(from) + range.l_len);
    if (from < 0 || to < 0) return Status::invalid;
    constexpr FileLock::Mode modes[] = {FileLock::shared, FileLock::exclusive, FileLock::none};
    const FileLock wanted{{.process = call.process.id},
                          modes[range.l_type],
                          static_cast<u64>(min(from, to)),
                          range.l_len ? max(from, to) : ~u64{0}};
    if (static_cast<u32>(call.b) != F_GETLK) {
        if (range.l_type != F_UNLCK &&
            !(range.l_type == F_RDLCK ? file.may_read() : file.may_write()))
            return Status::bad_file;
        const Status status = lock_file(guard, file, wanted, static_cast<u32>(call.b) == F_SETLKW);
        if (status != Status::ok || file_at(call.process, call.a) == &file) return status;
        // Another thread closed it as we slept, so nothing else would ever drop this lock.
        file.node->locks->drop(wanted.owner);
        return Status::bad_file;
    }
    topic().only_looks = true;
    range.l_type = F_UNLCK;
    if (const FileLock* held =
            file.node->locks ? file.node->locks->first_in_the_way(wanted) : nullptr)
        range = {static_cast<short>(held->mode == FileLock::shared ? F_RDLCK : F_WRLCK), from_start,
                 static_cast<i64>(held->start),
                 held->end == ~u64{0} ? 0 : static_cast<i64>(held->end - held->start),
                 static_cast<i32>(pid_of(held->owner.process))};
    return call.put(call.c, range);
}

}  // namespace

Result linux_read(const SchedGuard& guard, const Arguments& call) {
    return transfer(guard, file_at(call.process, call.a), false, {call.b, call.c});
}

Result linux_readv(const SchedGuard& guard, const Arguments& call) {
    const FileUse file{file_at(call.process, call.a)};
    if (!file) return Status::bad_file;
    return for_each_part(call, [&](UserBytes part, u64 done) {
        constexpr u32 readable = 1;
        const bool would_wait = done > 0 && !(file->readiness(guard) & readable);
        // A device never runs dry, and we hold the scheduler lock.
        if (file->type == Type::device && done >= Device::most_at_once) return Result{u64{0}};
        return would_wait ? Result{u64{0}} : transfer(guard, &*file, false, part);
    });
}

Result linux_pread64(const SchedGuard& guard, const Arguments& call) {
    return transfer(guard, file_at(call.process, call.a), false, {call.b, call.c}, &call.d);
}

Result linux_pwrite64(const SchedGuard& guard, const Arguments& call) {
    return transfer(guard, file_at(call.process, call.a), true, {call.b, call.c}, &call.d);
}

Result linux_write(const Arguments& call) {
    u32 stream = 0;
    {
        const SchedGuard guard;
        OpenFile* file = file_at(call.process, call.a);
        if (!(stream = output_stream(file))) return transfer(guard, file, true, {call.b, call.c});
    }
    return write_console(stream, {call.b, call.c});
}

Result linux_writev(const Arguments& call) {
    u32 stream = 0;
    {
        const SchedGuard guard;
        const FileUse file{file_at(call.process, call.a)};
        if (!file) return Status::bad_file;
        if (const Status status = await_room_for_parts(guard, call, *file); status != Status::ok)
            return status;
        if (!(stream = output_stream(&*file)))
            return for_each_part(
                call, [&](UserBytes part, u64) { return transfer(guard, &*file, true, part); });
    }
    return for_each_part(call, [&](UserBytes part, u64) { return write_console(stream, part); });
}

Result sys_read_input(const SchedGuard& guard, const Arguments& call) {
    return read_console(guard, {call.a, call.b});
}

Result sys_console_of(const SchedGuard&, const Arguments& call) {
    const OpenFile* file = file_at(call.process, call.a);
    if (!file || file->type != Type::console) return Status::not_a_terminal;
    return u64{static_cast<const Console*>(file)->stream};
}

Result linux_lseek(const SchedGuard&, const Arguments& call) {
    OpenFile* file = file_at(call.process, call.a);
    if (!file) return Status::bad_file;
    if (file->type == Type::device) return u64{0};
    if (file->type != Type::regular && file->type != Type::folder) return Status::not_seekable;
    const i64 place = place_in(*file, static_cast<i64>(call.b), call.c);
    if (place < 0) return Status::invalid;
    file->position = place;
    const bool rewinds = file->type == Type::folder && place == 0;
    return rewinds ? static_cast<Folder*>(file)->list() : Result{file->position};
}

Result linux_close(const SchedGuard& guard, const Arguments& call) {
    const OpenFile* file = file_at(call.process, call.a);
    if (file && file->type == Type::pipe) {
        topic().named = static_cast<const PipeEnd*>(file)->pipe.key();
        topic().detail = file->may_write();
    }
    return after_closing(guard, call, call.a, close_descriptor(call.process, call.a));
}

Result linux_close_range(const SchedGuard& guard, const Arguments& call) {
    if (static_cast<u32>(call.c)) return lacks(guard, __NR_close_range);
    const u32 first = call.a, last = call.b;
    if (first > last) return Status::invalid;
    for (u32 i = first; i <= last && i < abi::max_descriptors; ++i)
        close_descriptor(call.process, i);
    return after_closing(guard, call, first, Status::ok);
}

Result linux_dup(const SchedGuard&, const Arguments& call) {
    OpenFile* file = file_at(call.process, call.a);
    return file ? add_descriptor(call.process, *file, false) : Status::bad_file;
}

Result linux_dup2(const SchedGuard& guard, const Arguments& call) {
    return duplicate_to(guard, call, false);
}

Result linux_dup3(const SchedGuard& guard, const Arguments& call) {
    const bool is_valid = static_cast<u32>(call.a) != static_cast<u32>(call.b) &&
                          !(static_cast<u32>(call.c) & ~O_CLOEXEC);
    return is_valid ? duplicate_to(guard, call, call.c & O_CLOEXEC) : Status::invalid;
}

Result linux_pipe(const SchedGuard&, const Arguments& call) {
    return make_pipe(call, 0);
}

Result linux_pipe2(const SchedGuard&, const Arguments& call) {
    return make_pipe(call, call.b);
}

Result linux_fcntl(const SchedGuard& guard, const Arguments& call) {
    constexpr u32 duplicate_for_this_program = 1030,
                  get_pipe_size = 1032;  // F_DUPFD_CLOEXEC, F_GETPIPE_SZ
    constexpr u32 changeable = O_APPEND | O_NONBLOCK;
    const FileUse file{file_at(call.process, call.a)};
    if (!file) return Status::bad_file;
    bool& closes_on_exec = call.process.posix.descriptors[static_cast<u32>(call.a)].closes_on_exec;
    switch (const u32 command = call.b) {
    case F_DUPFD:
    case duplicate_for_this_program:
        return add_descriptor(call.process, *file, command != F_DUPFD, call.c);
    case F_GETFD: return u64{closes_on_exec};
    case F_SETFD: closes_on_exec = call.c & FD_CLOEXEC; return Status::ok;
    case F_GETFL: return u64{file->flags};
    case F_SETFL:
        file->flags = (file->flags & ~changeable) | (call.c & changeable);
        return Status::ok;
    case F_GETLK:
    case F_SETLK:
    case F_SETLKW: return lock_range(guard, call, *file);
    case get_pipe_size: return file->type == Type::pipe ? Result{Pipe::capacity} : Status::bad_file;
    default: return lacks(guard, __NR_fcntl);
    }
}

Result linux_flock(const SchedGuard& guard, const Arguments& call) {
    const FileUse file{file_at(call.process, call.a)};
    if (!file) return Status::bad_file;
    const u32 how = call.b & ~LOCK_NB;
    if (how != LOCK_SH && how != LOCK_EX && how != LOCK_UN) return Status::invalid;
    if (const Status status = give_node(*file); status != Status::ok) return status;
    const auto mode = how == LOCK_SH   ? FileLock::shared
                      : how == LOCK_EX ? FileLock::exclusive
                                       : FileLock::none;
    return lock_file(guard, *file, {{.file = &*file}, mode}, !(call.b & LOCK_NB));
}

Result linux_ioctl(const SchedGuard&, const Arguments& call) {
    const OpenFile* file = file_at(call.process, call.a);
    if (!file) return Status::bad_file;
    topic().only_looks = true;
    if (static_cast<u32>(call.b) != FIONREAD) return Status::not_a_terminal;
    if (file->type == Type::pipe)
        return call.put(call.c, static_cast<const PipeEnd*>(file)->pipe.size());
    if (file->type != Type::regular) return Status::not_a_terminal;
    return call.put(call.c, static_cast<i32>(file->node->size() - file->position));
}

Result linux_ftruncate(const SchedGuard&, const Arguments& call) {
    const OpenFile* file = file_at(call.process, call.a);
    if (!file) return Status::bad_file;
    const bool is_valid =
        file->type == Type::regular && file->may_write() && static_cast<i64>(call.b) >= 0;
    return is_valid ? file->node->truncate(call.b) : Status::invalid;
}

Result linux_fallocate(const SchedGuard&, const Arguments& call) {
    const OpenFile* file = file_at(call.process, call.a);
    if (!file || !file->may_write()) return Status::bad_file;
    if (static_cast<u32>(call.b) || static_cast<i64>(call.c) < 0 || static_cast<i64>(call.d) <= 0)
        return Status::invalid;
    if (file->type != Type::regular) return Status::not_seekable;
    return file->node->truncate(max(file->node->size(), call.c + call.d));
}

Result linux_fsync(const SchedGuard&, const Arguments& call) {
    const OpenFile* file = file_at(call.process, call.a);
    topic().only_looks = true;
    if (!file) return Status::bad_file;
    return file->type == Type::regular || file->type == Type::folder ? Status::ok : Status::invalid;
}

Result linux_fdatasync(const SchedGuard& guard, const Arguments& call) {
    return linux_fsync(guard, call);
}
