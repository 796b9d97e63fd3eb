#include "shell/scene.h"

#include <algorithm>

#include "abi/calls.h"
#include "abi/keys.h"
#include "shell/names.h"

Key::Key(u64 its_process, u64 its_address, std::string its_kind)
    : address{its_address}, kind{std::move(its_kind)} {
    if (address >= abi::first_address_key && !abi::is_shared_key(address) && !is_an_end())
        process = its_process;
}

std::string Thread::name() const {
    if (!facts.text("name").empty()) return facts.text("name");
    if (facts.number("number") == 0) return "main";
    const std::string function = function_at(facts.number("start"));
    return (function.empty() ? "thread" : function) + "#" + facts.text("number");
}

u64 Thread::instruction() const {
    return facts.number("site") != 0 ? facts.number("site") - 1 : stopped_at;
}

std::string Thread::line() const {
    return line_at(instruction());
}

bool contains(const Threads& threads, const Thread* thread) {
    return std::ranges::find(threads, thread) != threads.end();
}

Threads both(Threads first, const Threads& second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

void Scene::add(const Record& record) {
    const std::string type = record.type();
    const auto key_in = [&](u64 process) {
        return Key{process, record.number("key"), type == "claims" ? "pool" : record.text("kind")};
    };
    if (type == "recovery") recovery = record;
    if (type == "object") objects[key_in(record.number("pid"))] = record;
    // A thread that is described again starts afresh.
    if (type == "thread")
        threads_[record.number("id")] = {record, record.number("id"), record.number("pid")};

    const auto found = threads_.find(record.number("thread"));
    if (found == threads_.end()) return;
    Thread& thread = found->second;
    const Use use{key_in(thread.process), record.number("units"),       record.number("site"),
                  record.text("mode"),    record.number("unsafe") != 0, record.numbers("peers")};
    const auto is_same = [&](const Use& held) {
        return held.key == use.key && held.site == use.site && held.mode == use.mode;
    };
    if (type == "holds" && std::ranges::none_of(thread.holds, is_same)) thread.holds.push_back(use);
    if (type == "wants") thread.wants.push_back(use);
    if (type == "claims") thread.claims.push_back(use);
    if (type == "stack" && record.number("rip") != 0) thread.stopped_at = record.number("rip");
}

Threads Scene::threads() const {
    Threads all;
    for (const auto& [id, thread] : threads_) all.push_back(&thread);
    std::ranges::sort(all, {},
                      [](const Thread* each) { return std::pair{each->process, each->id}; });
    return all;
}

const Thread* Scene::find_thread(u64 id) const {
    const auto found = threads_.find(id);
    return found == threads_.end() ? nullptr : &found->second;
}

std::string Scene::thread_name(u64 id) const {
    const Thread* thread = find_thread(id);
    if (!thread) return "a thread that has ended";
    const bool is_foreign =
        opening.text("kind") != "survey" && (thread->facts.number("forked") != 0 ||
                                             thread->process != threads_.begin()->second.process);
    return thread->name() + (is_foreign ? format(" of process %lu", thread->process) : "");
}

Words Scene::names(const Threads& threads) const {
    Words words;
    for (const Thread* thread : threads) words.push_back(thread_name(thread->id));
    return words;
}

Record Scene::object(const Key& key) const {
    const auto found = objects.find(key);
    return found == objects.end() ? Record{} : found->second;
}

std::string Scene::name(const Key& key) const {
    if (key.kind == "thread") return thread_name(key.address);
    if (key.kind == "process") return format("process %lu", key.address);
    // The copies that fork made of one object go by one name.
    const bool is_later_copy =
        object(key).number("copied") != 0 && std::ranges::any_of(objects, [&](const auto& other) {
            return other.first < key && other.first.address == key.address &&
                   other.first.kind == key.kind && other.second.number("copied") != 0 &&
                   !both(holders(other.first), waiters(other.first)).empty();
        });
    return plain_name(key) + (is_later_copy ? format(" of process %lu", key.process) : "");
}

std::string Scene::plain_name(const Key& key) const {
    const Record facts = object(key);
    if (!facts.text("name").empty()) return facts.text("name");
    std::string name = object_at(key.address);
    if (name.empty() && (abi::is_shared_key(key.address) || facts.number("copied") != 0)) {
        name = mentioned_at(facts.number("born"), key.address);
        for (const Thread* waiter : waiters(key))
            if (name.empty() && !abi::is_unix_key(key.address))
                name = mentioned_at(waiter->facts.number("site"), key.address);
    }
    if (!name.empty()) return name;
    const std::string origin = prefixed(" from ", line_of_call(facts.number("born")));
    if (key.kind == "semaphore" && abi::is_unix_key(key.address))
        return format("semaphore %lu of set", key.address & abi::member_bits) + origin;
    return noun(key.kind) + origin;
}

bool Scene::can_be_held(const Key& key) const {
    return key.kind != "semaphore" || object(key).number("total") > 0;
}

bool Scene::is_counting(const Key& key) const {
    return key.kind == "semaphore" && object(key).number("total") != 1;
}

Threads Scene::users(std::vector<Use> Thread::* list, const Key& key, const char* mode) const {
    Threads found;
    for (const auto& [id, thread] : threads_) {
        bool uses_it = false;
        for (const Use& use : thread.*list)
            uses_it |= use.key == key && (!mode || use.mode == mode);
        if (uses_it) found.push_back(&thread);
    }
    return found;
}

Threads Scene::holders(const Key& key) const {
    return can_be_held(key) ? users(&Thread::holds, key) : Threads{};
}

Threads Scene::waiters(const Key& key) const {
    return users(&Thread::wants, key);
}

Threads Scene::fellows(const Use& wanted) const {
    const char* mode = abi::is_unix_key(wanted.key.address) ? wanted.mode.c_str() : nullptr;
    Threads found = users(&Thread::wants, wanted.key, mode);
    std::erase_if(found, [](const Thread* thread) { return !thread->is_stuck(); });
    return found;
}

bool Scene::was_held_at_fork(const Thread& waiter, const Key& key) const {
    return key.is_lock() && waiter.facts.number("forked") != 0 &&
           object(key).number("alone") != 0 && holders(key).empty();
}

Threads Scene::living_in(const std::vector<u64>& ids) const {
    Threads found = threads();
    std::erase_if(found, [&](const Thread* thread) {
        return thread->has_ended() || std::ranges::count(ids, thread->process) == 0;
    });
    return found;
}

Threads Scene::blockers(const Thread& thread, const Use& wanted) const {
    const Key& key = wanted.key;
    Threads found = holders(key);
    if (wanted.mode == "zero") return {};
    if (key.kind == "process") return living_in({key.address});
    if (key.kind == "thread") {
        if (const Thread* joined = find_thread(key.address)) found.push_back(joined);
    } else if (key.kind == "child" || key.kind == "pipe") {
        found = living_in(wanted.peers);
        std::erase(found, &thread);
    } else if (key.kind == "file") {
        // A lock outlives the thread that took it, for as long as a process has that open file.
        std::erase_if(found, [&](const Thread* taker) {
            return std::ranges::count(wanted.peers, taker->process) == 0;
        });
        if (found.empty()) found = living_in(wanted.peers);
    } else if (wanted.mode == "read") {
        found = users(&Thread::holds, key, "write");
        if (found.empty()) found = users(&Thread::wants, key, "write");
    } else if (key.kind == "pool") {
        // If this part of its request fits, it waits for another part.
        if (wanted.units <= object(key).number("value") && !wanted.is_unsafe) return {};
        if (found.size() > 1) std::erase(found, &thread);
    }
    return found;
}

std::string noun(const std::string& kind) {
    if (kind == "rwlock") return "readers-writer lock";
    if (kind == "condition") return "condition variable";
    if (kind == "futex") return "wait queue";
    if (kind == "queue") return "message queue";
    if (kind == "poll") return "its descriptors";
    return kind.empty() ? "object" : kind;
}
