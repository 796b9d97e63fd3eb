// Small made-up programs, and a machine that runs them for a Strategy as Baton does.
#pragma once

#include <array>
#include <compare>
#include <set>

#include "check/search/schedule.h"

namespace model {

enum class Do {
    read,
    write,
    skip_if_set,
    lock,
    try_lock,
    unlock,
    down,
    up,
    wait,
    signal,
    broadcast,
    halt,
    check
};

struct Instruction {
    Do what;
    u32 on = 0;
    u32 value = 0;
};
using Program = std::vector<std::vector<Instruction>>;

constexpr u32 objects = 2;  // of each kind

struct Thread {
    u32 at = 0;
    u64 seen = 0;  // every value that it has read
    bool is_blocked = false;
    auto operator<=>(const Thread&) const = default;
};

/// How a run ended. Threads that are still blocked are deadlocked.
struct Outcome {
    std::vector<Thread> threads;
    std::array<u32, objects> variables{};
    bool has_halted = false, has_failed = false;
    auto operator<=>(const Outcome&) const = default;
};

class Machine {
public:
    explicit Machine(const Program& program) : program_{&program}, enablers_(program.size()) {
        state.threads.resize(program.size());
        frontier.actors.resize(program.size());
        locks_.fill({.units = 1});
        look_ahead();
    }

    /// Returns false if the strategy gave the run up.
    bool run(Strategy& strategy) {
        while (!frontier.enabled.empty()) {
            const Frontier before = frontier;
            const Choice choice = strategy.pick(before);
            if (choice.actor == none) return false;
            take(choice);
            strategy.took(step_);
        }
        return true;
    }

    void take(Choice choice) {
        step_ = {};
        step_.enablers.swap(enablers_[choice.actor]);
        trace.preemptions += frontier.preempts(choice.actor);
        extend(trace.schedule, choice);
        frontier.last = choice.actor;
        carry_out((*program_)[choice.actor][state.threads[choice.actor].at++], choice);
        ++trace.steps;
        look_ahead();
    }

    /// Machines with the same key have the same futures.
    std::pair<Outcome, std::vector<u32>> key() const {
        std::vector<u32> numbers;
        for (const auto* queues : {&locks_, &semaphores_, &conditions_}) {
            for (const Queue& queue : *queues) {
                numbers.insert(numbers.end(),
                               {queue.units, queue.holder, static_cast<u32>(queue.waiters.size())});
                numbers.insert(numbers.end(), queue.waiters.begin(), queue.waiters.end());
            }
        }
        return {state, numbers};
    }

    Outcome state;
    Frontier frontier;
    Failure trace;

private:
    struct Queue {
        u32 units = 0;
        u32 holder = none;
        std::vector<u32> waiters;
    };

    static u64 object_of(const Instruction& next) {
        const u64 kind = next.what >= Do::wait   ? 4
                         : next.what >= Do::down ? 3
                         : next.what >= Do::lock ? 2
                                                 : 1;
        return kind * objects + next.on;
    }

    void look_ahead() {
        frontier.enabled.clear();
        for (u32 actor = 0; actor < program_->size(); ++actor) {
            const Thread& thread = state.threads[actor];
            frontier.actors[actor] = {};
            if (state.has_halted || thread.is_blocked || thread.at >= (*program_)[actor].size())
                continue;
            const Instruction& next = (*program_)[actor][thread.at];
            const u32 choices = next.what == Do::signal ? conditions_[next.on].waiters.size() : 1;
            frontier.actors[actor] = {.enabled = true,
                                      .variants = std::max(choices, 1U),
                                      .object = object_of(next),
                                      .place = static_cast<u32>(next.what) * objects + next.on};
            frontier.enabled.push_back(actor);
        }
    }

    void block(Queue& queue, u32 actor) {
        queue.waiters.push_back(actor);
        state.threads[actor].is_blocked = true;
    }

    void wake(Queue& queue, u32 position) {
        const u32 actor = queue.holder = queue.waiters[position];
        queue.waiters.erase(queue.waiters.begin() + position);
        state.threads[actor].is_blocked = false;
        enablers_[actor].push_back(trace.steps);
    }

    void acquire(Queue& queue, u32 actor) {
        if (queue.units == 0) return block(queue, actor);
        --queue.units;
        queue.holder = actor;
    }

    void release(Queue& queue) {
        if (!queue.waiters.empty()) return wake(queue, 0);
        ++queue.units;
        queue.holder = none;
    }

    void carry_out(const Instruction& next, Choice choice) {
        Thread& thread = state.threads[choice.actor];
        u32& variable = state.variables[next.on];
        Queue &lock = locks_[next.on], &condition = conditions_[next.on];
        bool writes = false;
        switch (next.what) {
        case Do::read: thread.seen = mix(thread.seen, variable + 1); break;
        case Do::write:
            writes = variable != next.value;
            variable = next.value;
            break;
        case Do::skip_if_set: thread.at += variable != 0; break;
        case Do::try_lock:
            writes = lock.units > 0;
            thread.seen = mix(thread.seen, 10 + writes);
            if (writes) acquire(lock, choice.actor);
            break;
        case Do::lock:
            writes = true;
            acquire(lock, choice.actor);
            break;
        case Do::unlock:
            writes = lock.holder == choice.actor;
            if (writes) release(lock);
            break;
        case Do::down:
            writes = true;
            acquire(semaphores_[next.on], choice.actor);
            break;
        case Do::up:
            writes = true;
            release(semaphores_[next.on]);
            break;
        case Do::wait:
            writes = true;
            block(condition, choice.actor);
            break;
        case Do::signal:
            writes = !condition.waiters.empty();
            if (writes) wake(condition, choice.variant);
            break;
        case Do::broadcast:
            writes = !condition.waiters.empty();
            while (!condition.waiters.empty()) wake(condition, 0);
            break;
        case Do::halt: step_.disables_others = state.has_halted = true; return;
        case Do::check:  // that the variables are equal
            step_.disables_others = state.has_halted = state.has_failed =
                state.variables[0] != state.variables[1];
            for (u32 on = 0; on < objects; ++on)
                step_.accesses.push_back({object_of({Do::read, on}), 1, false});
            return;
        }
        step_.accesses.push_back({object_of(next), 1, writes});
    }

    const Program* program_;
    std::array<Queue, objects> locks_, semaphores_, conditions_;
    std::vector<std::vector<u32>> enablers_;
    Step step_;
};

/// Visits every state, and knows nothing of conflicts.
inline std::set<Outcome> by_brute_force(const Program& program) {
    std::set<Outcome> outcomes;
    std::set<std::pair<Outcome, std::vector<u32>>> visited;
    for (std::vector<Machine> open{Machine{program}}; !open.empty();) {
        const Machine machine = std::move(open.back());
        open.pop_back();
        if (machine.frontier.enabled.empty()) outcomes.insert(machine.state);
        for (const u32 actor : machine.frontier.enabled) {
            for (u32 variant = 0; variant < machine.frontier.actors[actor].variants; ++variant) {
                Machine next = machine;
                next.take({actor, variant});
                if (visited.insert(next.key()).second) open.push_back(std::move(next));
            }
        }
    }
    return outcomes;
}

inline Program random_program(u64 seed) {
    static const std::vector<Do> themes[] = {
        {Do::read, Do::write, Do::write, Do::skip_if_set},
        {Do::read, Do::write, Do::lock, Do::lock, Do::try_lock, Do::unlock, Do::unlock},
        {Do::read, Do::write, Do::down, Do::up, Do::skip_if_set},
        {Do::read, Do::write, Do::wait, Do::wait, Do::signal, Do::signal, Do::broadcast},
        {Do::read, Do::write, Do::write, Do::skip_if_set, Do::lock, Do::try_lock, Do::unlock,
         Do::down, Do::up, Do::wait, Do::signal, Do::halt, Do::check}};
    Dice dice{seed};
    const std::vector<Do>& theme = themes[dice.below(std::size(themes))];
    const u32 objects_used = 1 + dice.below(objects);
    Program program(2 + dice.below(3));
    for (u32 i = 0, length = 5 + dice.below(4); i < length; ++i)
        program[i % program.size()].push_back(
            {theme[dice.below(theme.size())], dice.below(objects_used), dice.below(3)});
    return program;
}

/// Many threads set two variables, one after the other, and one checks that they are equal.
inline Program one_among(u32 threads) {
    Program program(threads - 1, {{Do::write, 0, 1}, {Do::write, 1, 1}});
    program.push_back({{Do::check}});
    return program;
}

}  // namespace model
