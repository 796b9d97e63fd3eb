#include "unix/file_locks.h"

#include "lib/hash.h"
#include "report/limits.h"
#include "unix/books.h"
#include "unix/node.h"

namespace {

/// A file has a name or is open.
SmallSet<abi::max_files + abi::max_open_files> numbers;

bool overlap(const FileLock& a, const FileLock& b) {
    return a.start < b.end && b.start < a.end;
}

bool conflict(const FileLock& held, const FileLock& wanted) {
    return held.owner != wanted.owner && !held.owner.file == !wanted.owner.file &&
           overlap(held, wanted) &&
           (held.mode == FileLock::exclusive || wanted.mode == FileLock::exclusive);
}

const FileLock& request_of(const Thread& waiter) {
    return *static_cast<const FileLock*>(waiter.wait.options.request);
}

const char* word_for(const FileLock& lock) {
    return lock.mode == FileLock::shared ? "read" : "write";
}

u32 traced_mode(const FileLock& lock) {
    return static_cast<u32>(lock.mode == FileLock::shared ? abi::LockMode::read
                                                          : abi::LockMode::write);
}

}  // namespace

FileLocks* FileLocks::of(Node& node) {
    if (node.locks) return node.locks;
    const u32 number = numbers.add_lowest();
    node.locks = make<FileLocks>(number);
    if (node.locks)
        introduce(*node.locks, 0, node.name);
    else
        numbers.remove(number);
    return node.locks;
}

FileLocks::FileLocks(u32 number)
    : UnixResource{abi::Kind::file, abi::unix_key(abi::Sort::file, number)}, number_{number} {}

FileLocks::~FileLocks() {
    numbers.remove(number_);
}

Status FileLocks::set(const SchedGuard& guard, FileLock wanted, bool may_wait) {
    topic().key = key;
    topic().detail = wanted.mode == FileLock::none ? 1 : -1;
    // flock gives up the old lock before it asks for the new one.
    if (wanted.owner.file && wanted.mode != FileLock::none && first_in_the_way(wanted))
        drop(wanted.owner);
    while (wanted.mode != FileLock::none && first_in_the_way(wanted)) {
        if (!may_wait) return Status::again;
        if (closes_cycle(wanted)) return Status::would_deadlock;
        const Status status = waiters.sleep(guard, abi::never, {.request = &wanted});
        if (status != Status::ok) return status;
    }
    // One that is cut in two makes one more.
    if (locks_.size() >= abi::max_file_locks && (wanted.mode || wanted.end != ~u64{0}))
        return reached(Limit::file_locks, Status::no_locks);
    if (!locks_.reserve(locks_.size() + 2)) return reached(Limit::memory, Status::no_locks);
    carve(wanted);
    if (wanted.mode == FileLock::none) return Status::ok;
    wanted.taker = visit_by(current_thread());
    join_neighbours(wanted);
    locks_.push_back(wanted);
    log_event(abi::EventType::acquire, *this, traced_mode(wanted));
    return Status::ok;
}

const FileLock* FileLocks::first_in_the_way(const FileLock& wanted) const {
    for (const FileLock& held : locks_)
        if (conflict(held, wanted)) return &held;
    return nullptr;
}

/// Linux refuses such a wait for a range, but not one in flock. Like it, we follow only the first
/// lock in each waiter's way.
bool FileLocks::closes_cycle(const FileLock& wanted) const {
    const FileLock* held = wanted.owner.process ? first_in_the_way(wanted) : nullptr;
    for (u32 steps = 0; held && steps < abi::max_processes; ++steps) {
        if (held->owner == wanted.owner) return true;
        const Process* holder = find_process(held->owner.process);
        if (!holder) break;
        held = nullptr;
        for (const Thread& thread : holder->threads)
            if (thread.state == ThreadState::blocked && thread.wait.resource->kind == kind &&
                request_of(thread).owner.process)
                held = static_cast<const FileLocks*>(thread.wait.resource)
                           ->first_in_the_way(request_of(thread));
    }
    return false;
}

/// Takes over its owner's locks of the same mode that touch it.
void FileLocks::join_neighbours(FileLock& lock) {
    for (size_t i = locks_.size(); i-- > 0;) {
        const FileLock other = locks_[i];
        if (other.owner != lock.owner || other.mode != lock.mode) continue;
        if (other.end != lock.start && other.start != lock.end) continue;
        lock.start = min(lock.start, other.start);
        lock.end = max(lock.end, other.end);
        locks_.erase(i);
        log_event(abi::EventType::release, *this, traced_mode(other));
    }
}

/// Takes the range out of its owner's locks.
void FileLocks::carve(const FileLock& range) {
    for (size_t i = locks_.size(); i-- > 0;) {
        const FileLock old = locks_[i];
        if (old.owner != range.owner || !overlap(old, range)) continue;
        locks_.erase(i);
        if (old.start < range.start)
            locks_.push_back({old.owner, old.mode, old.start, range.start, old.taker});
        if (range.end < old.end)
            locks_.push_back({old.owner, old.mode, range.end, old.end, old.taker});
        log_event(abi::EventType::release, *this, traced_mode(old));
        waiters.wake_all();
    }
}

u64 FileLocks::hash() const {
    u64 hash = 0;
    for (const FileLock& lock : locks_)
        hash += hash_of(lock.owner.file ? lock.owner.file->number + 1 : 0, lock.owner.process,
                        lock.mode, lock.start, lock.end);
    return hash;
}

bool FileLocks::list_peers(const Thread& waiter, ProcessSet& peers) {
    for (const FileLock& held : locks_) {
        if (!conflict(held, request_of(waiter))) continue;
        if (held.owner.file) peers.add_all(held.owner.file->holders);
        if (const Process* process = find_process(held.owner.process)) peers.add(process->slot);
    }
    return !peers.empty();
}

const char* FileLocks::mode_of(const Thread& waiter) {
    return word_for(request_of(waiter));
}

void FileLocks::list_takers(Tell tell) {
    for (const FileLock& lock : locks_) tell(*this, lock.taker, word_for(lock));
}
