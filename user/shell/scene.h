// What the records of one report say: the threads, the objects, and who holds and wants which.
#pragma once

#include <map>
#include <vector>

#include "shell/record.h"
#include "shell/text.h"

struct Key {
    u64 process = 0;  // 0 for what all processes call by the same number
    u64 address = 0;
    std::string kind;

    Key() = default;
    Key(u64 its_process, u64 its_address, std::string its_kind);
    auto operator<=>(const Key&) const = default;
    bool is_lock() const { return kind == "mutex" || kind == "rwlock"; }
    bool is_an_end() const { return kind == "thread" || kind == "process" || kind == "child"; }
    bool carries_signals() const {
        return !is_lock() && !is_an_end() && kind != "pool" && kind != "file";
    }
};

/// A `holds`, `wants` or `claims` record.
struct Use {
    Key key;
    u64 units;
    u64 site;
    std::string mode;
    bool is_unsafe;
    std::vector<u64> peers;  // the processes at a pipe's other end, or the awaited children
};

struct Thread {
    Record facts;
    u64 id = 0;
    u64 process = 0;
    u64 stopped_at = 0;  // the instruction, if it was outside Baton's calls
    std::vector<Use> holds, wants, claims;

    std::string name() const;
    u64 instruction() const;
    std::string line() const;
    bool is_stuck() const { return facts.number("stuck") != 0; }
    bool has_ended() const { return facts.text("state") == "exited"; }
};

using Threads = std::vector<const Thread*>;

bool contains(const Threads& threads, const Thread* thread);
Threads both(Threads first, const Threads& second);

class Scene {
public:
    explicit Scene(Record finding) : opening{std::move(finding)} {}
    void add(const Record& record);

    /// By process, and then in order of creation.
    Threads threads() const;
    const Thread* find_thread(u64 id) const;
    /// With its process, if the scene is a finding about several.
    std::string thread_name(u64 id) const;
    Words names(const Threads& threads) const;

    /// Blank if the kernel has not described it.
    Record object(const Key& key) const;
    std::string name(const Key& key) const;
    /// A semaphore that starts at 0 carries signals, and its last taker owes nothing.
    bool can_be_held(const Key& key) const;
    /// Its last taker is only one of many, and may not be the thread that should post it.
    bool is_counting(const Key& key) const;
    Threads holders(const Key& key) const;
    Threads readers(const Key& key) const { return users(&Thread::holds, key, "read"); }
    Threads waiters(const Key& key) const;
    /// Those that are stuck in the same wait. A queue's senders are not its receivers'.
    Threads fellows(const Use& wanted) const;
    /// Nobody holds this lock, and its process has had no other thread that could have.
    bool was_held_at_fork(const Thread& waiter, const Key& key) const;
    /// The threads that stand between this one and what it wants.
    Threads blockers(const Thread& thread, const Use& wanted) const;

    Record opening;
    Record recovery;
    Record failed_assert;
    std::map<Key, Record> objects;

private:
    std::string plain_name(const Key& key) const;
    Threads living_in(const std::vector<u64>& ids) const;
    Threads users(std::vector<Use> Thread::* list, const Key& key,
                  const char* mode = nullptr) const;

    std::map<u64, Thread> threads_;
};

/// "readers-writer lock" for "rwlock", and so on.
std::string noun(const std::string& kind);
