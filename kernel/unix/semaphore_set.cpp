#include "unix/semaphore_set.h"

#include "memory/frames.h"

IpcTable<SemaphoreSet> semaphore_sets;

Status SemaphoreSet::operate(const SchedGuard& guard, Span<const sembuf> operations,
                             Deadline deadline) {
    for (const sembuf& operation : operations)
        if (operation.sem_num >= size()) return Status::too_big;
    Request request{{}, *this, current_thread(), operations};
    const sembuf* obstacle = operations.begin();
    const Status status = test(operations, obstacle);
    topic() = {.key = members_[0]->key,
               .named = members_[obstacle->sem_num]->key,
               .other = operations.size,
               .detail = obstacle->sem_op};
    if (status == Status::ok) {
        if (!apply(request)) return reached(Limit::memory, Status::no_memory);
        serve_waiters();
    }
    if (status != Status::again || (obstacle->sem_flg & IPC_NOWAIT)) return status;

    requests_.push_back(request);
    const Status result =
        members_[obstacle->sem_num]->waiters.sleep(guard, deadline, {.request = &request});
    if (request.next) requests_.remove(request);  // or else the set may be gone
    return result;
}

/// Returns `again`, with the operation that must wait, if they can't all be done now.
Status SemaphoreSet::test(Span<const sembuf> operations, const sembuf*& obstacle) const {
    for (const sembuf& operation : operations)
        members_[operation.sem_num]->trial = members_[operation.sem_num]->units;
    for (const sembuf& operation : operations) {
        i32& value = members_[operation.sem_num]->trial;
        if (operation.sem_op == 0 ? value != 0 : value + operation.sem_op < 0) {
            obstacle = &operation;
            return Status::again;
        }
        value += operation.sem_op;
        if (value > max_value) return Status::out_of_range;
    }
    return Status::ok;
}

/// Returns false, having done nothing, if there is no memory.
bool SemaphoreSet::apply(const Request& request) {
    if (!adjustments_.reserve(adjustments_.size() + request.operations.size)) return false;
    const Thread& thread = request.thread;
    for (const sembuf& operation : request.operations) {
        Member& member = *members_[operation.sem_num];
        member.units += operation.sem_op;
        member.last_user = thread.group.id;
        if (operation.sem_flg & SEM_UNDO)
            adjustment(thread.group.id, operation.sem_num) -= operation.sem_op;
        if (operation.sem_op == 0) continue;
        member.taker = operation.sem_op < 0 ? visit_by(thread) : abi::Visit{};
        if (operation.sem_op > 0) member.label.last_signal = {visit_by(thread)};
        log_thread_event(&thread, operation.sem_op < 0 ? abi::EventType::down : abi::EventType::up,
                         &member, member.units);
    }
    for (size_t i = adjustments_.size(); i-- > 0;)
        if (adjustments_[i].amount == 0) adjustments_.erase(i);
    used_at = date_for_stamps();
    return true;
}

/// One that is served may let in one that came earlier, so then we begin again.
void SemaphoreSet::serve_waiters() {
    for (Request* request = requests_.front(); request;) {
        Thread& thread = request->thread;
        const sembuf* obstacle = nullptr;
        Status status = test(request->operations, obstacle);
        const bool waits_on = status == Status::again && !(obstacle->sem_flg & IPC_NOWAIT);
        if (waits_on || thread.state != ThreadState::blocked) {
            request = requests_.after(*request);
            continue;
        }
        requests_.remove(*request);
        abort_wait(thread, status);
        if (status == Status::ok && !apply(*request)) thread.wait.result = Status::no_memory;
        request = requests_.front();
    }
}

void SemaphoreSet::set_values(u32 first, Span<const u16> values) {
    for (u32 i = 0; i < values.size; ++i) {
        Member& member = *members_[first + i];
        member.first_units = member.units = values[i];
        member.last_user = current_process().id;
        member.taker = {};
        log_event(abi::EventType::create, member, member.units);
    }
    for (size_t i = adjustments_.size(); i-- > 0;)
        if (adjustments_[i].member - first < values.size) adjustments_.erase(i);
    changed_at = date_for_stamps();
    serve_waiters();
}

i32& SemaphoreSet::adjustment(u32 process, u32 member) {
    for (Adjustment& known : adjustments_)
        if (known.process == process && known.member == member) return known.amount;
    adjustments_.push_back({process, member, 0});
    return adjustments_[adjustments_.size() - 1].amount;
}

void SemaphoreSet::undo(u32 process) {
    for (size_t i = adjustments_.size(); i-- > 0;) {
        const Adjustment adjustment = adjustments_[i];
        if (adjustment.process != process) continue;
        adjustments_.erase(i);
        Member& member = *members_[adjustment.member];
        member.units = static_cast<i32>(
            min<i64>(max<i64>(i64{member.units} + adjustment.amount, 0), max_value));
        member.last_user = process;
        member.taker = {};
        log_event(adjustment.amount < 0 ? abi::EventType::down : abi::EventType::up, member,
                  member.units);
    }
    serve_waiters();
}

// ---- Making and removing ----

Result SemaphoreSet::get(i32 key, i32 size, u32 flags) {
    if (size < 0) return Status::invalid;
    if (size > static_cast<i32>(abi::max_set_size))
        return reached(Limit::set_size, Status::invalid);
    const auto create = [&](u32 slot, SemaphoreSet*& made) {
        if (size == 0) return Status::invalid;
        auto* set = can_spare(size * sizeof(Member)) ? make<SemaphoreSet>() : nullptr;
        bool complete = set && set->members_.reserve(size);
        for (i32 i = 0; complete && i < size; ++i) {
            auto* member = make<Member>(abi::unix_key(abi::Sort::semaphore_set, slot, i));
            complete = member && set->members_.push_back(member);
            if (member) introduce(*member, 0);
        }
        if (complete) return made = set, Status::ok;
        dispose(set);
        return reached(Limit::memory, Status::no_memory);
    };
    return semaphore_sets.get(key, flags, create, [&](const SemaphoreSet& set) {
        return static_cast<u32>(size) <= set.size() ? Status::ok : Status::invalid;
    });
}

SemaphoreSet::~SemaphoreSet() {
    for (Request& request : requests_) {
        requests_.remove(request);
        if (request.thread.state == ThreadState::blocked)
            abort_wait(request.thread, Status::removed);
    }
    for (Member* member : members_) dispose(member);
}

void remove_set(SemaphoreSet& set) {
    semaphore_sets.take_out(set);
    dispose(&set);
}

// ---- For the detector, reports and the checker ----

const SemaphoreSet::Request& SemaphoreSet::request_of(const Thread& waiter) {
    return *static_cast<const Request*>(waiter.wait.options.request);
}

const sembuf& SemaphoreSet::obstacle_of(const Request& request) const {
    const sembuf* obstacle = request.operations.begin();
    test(request.operations, obstacle);
    return *obstacle;
}

u32 SemaphoreSet::count_waiters(u32 index, bool for_zero) {
    u32 count = 0;
    for (const Request& request : requests_) {
        const sembuf& obstacle = obstacle_of(request);
        count += obstacle.sem_num == index && (obstacle.sem_op == 0) == for_zero;
    }
    return count;
}

/// By now another member may be in its way than the one that it sleeps at.
void SemaphoreSet::Member::list_wants(const Thread& waiter, Ledger& ledger) {
    const Request& request = request_of(waiter);
    ledger.wants_signal(*request.set.members_[request.set.obstacle_of(request).sem_num]);
}

const char* SemaphoreSet::Member::mode_of(const Thread& waiter) {
    const Request& request = request_of(waiter);
    return request.set.obstacle_of(request).sem_op == 0 ? "zero" : "";
}

void SemaphoreSet::Member::list_holders(Ledger& ledger) {
    if (Thread* thread = first_units > 0 ? find_thread(taker.thread) : nullptr)
        ledger.held_by(thread, 1);
}

void SemaphoreSet::Member::list_takers(Tell tell) {
    if (first_units > 0 && taker.thread) tell(*this, taker, "");
}

u64 SemaphoreSet::hash() const {
    u64 hash = used_at;
    for (const Member* member : members_) hash = mix(hash, member->units + 1);
    for (const Request& request : requests_) hash = mix(hash, request.thread.id);
    for (const Adjustment& entry : adjustments_)
        hash += hash_of(entry.process, entry.member, entry.amount);
    return hash;
}
