#!/usr/bin/python3
"""`make mutants`: plants classic bugs in a copy of the kernel, one at a time, and shows which test
of `make test` catches each. The quick tests run first, and the run stops at the first failure.

    mutants.py [WORD ...]        only the bugs whose descriptions have one of these words
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
STAGES = (["tests/test_unit.py", "-k", "not check"], ["tests/test_kernel.py"],
          ["tests/system/test_thin.py", "tests/system/test_torture.py"],
          ["tests/system/test_running_out.py"], ["tests/system"])

# What it is, the file in kernel/, the right text, and the wrong one.
BUGS = [
    ("spinlock: test, then set", "spin/spin_lock.h",
     "if (locked_.exchange(1) != 0) contend(site);",
     "if (locked_.load() != 0) contend(site); spin_pause(); locked_.store(1);"),
    ("spinlock: a waiter takes it without a second test", "spin/spin_lock.cpp",
     "} while (locked_.exchange(1) != 0);", "} while (locked_.exchange(1) > 1);"),
    ("interrupt guard: always turns interrupts back on", "spin/interrupt_guard.h",
     "if (were_on_) turn_interrupts_on();", "turn_interrupts_on();"),
    ("timer: a dropped guard", "sched/preemption.cpp",
     "const SchedGuard guard;\n        while (timers",
     "const auto& guard = reinterpret_cast<const SchedGuard&>(turn);\n        while (timers"),
    ("wait queue: lets go of the lock before it joins, so a wakeup comes first",
     "sched/wait_queue.cpp", "    self.state = ThreadState::blocked;",
     "    sched_lock.release();\n    spin_pause();\n    sched_lock.acquire();\n"
     "    self.state = ThreadState::blocked;"),
    ("wait queue: last in, first out", "sched/wait_queue.cpp",
     "while (place && goes_before(thread, *place))",
     "while (place && !goes_before(*place, thread))"),
    ("wait queue: wake-all wakes one", "sched/wait_queue.cpp",
     "while (wake_one()) ++count;", "if (wake_one()) ++count;"),
    ("wait queue: a woken thread's timer stays set", "sched/wait_queue.cpp",
     "if (thread.wait.deadline != abi::never) cancel_timer(thread);",
     "if (thread.wait.result == Status::timed_out) cancel_timer(thread);"),
    ("wait queue: if in place of while", "sched/wait_queue.h", "while (!holds())", "if (!holds())"),
    ("run queue: a ready thread jumps the queue", "sched/run_queue.h",
     "{ list_for(thread).push_back(thread); }", "{ list_for(thread).push_front(thread); }"),
    ("timers: the later child rises", "sched/timer_heap.h",
     "deadline_at(child + 1) < deadline_at(child)", "deadline_at(child + 1) > deadline_at(child)"),
    ("semaphore: counts a unit that it also hands over", "sync/semaphore.cpp",
     "    else\n        waiters.wake_one();", "    else\n        ++units_, waiters.wake_one();"),
    ("semaphore: off by one in down", "sync/semaphore.cpp",
     "if (units_ == 0) return", "if (units_ <= 1) return"),
    ("semaphore: the program's count stays open while a thread waits", "objects/thin_semaphore.cpp",
     "&shared.state, UserSemaphore::call_kernel,", "&shared.state, 0,"),
    ("semaphore: a taker that ends is forgotten", "sched/held_locks.cpp",
     "thread.held.may_have_unit |= block->may_have_unit != 0;", ""),
    ("condition: sleeps with the mutex held", "sync/condition.cpp",
     "if (mutex.unlock(guard) != Status::ok) return Status::not_permitted;", ""),
    ("condition: returns without the mutex", "sync/condition.cpp",
     "relocked = mutex.lock(guard);",
     "relocked = status == Status::ok ? mutex.lock(guard) : status;"),
    ("condition: the program is not told that a thread waits", "objects/thin_condition.cpp",
     "set_mark(*shared, key, true);", "set_mark(*shared, key, false);"),
    ("futex: sleeps without looking at the word", "objects/futex.cpp",
     "word->load() == expected ?", "word->load() == expected || expected ?"),
    ("barrier: opens one early", "sync/barrier.h",
     "waiters.size() + 1 == parties_", "waiters.size() + 2 >= parties_"),
    ("mutex: a hand-off also marks it free", "sync/mutex.cpp",
     "holder_ = next ? next->id : nobody;", "holder_ = nobody;"),
    ("mutex: the holder is not told that someone sleeps", "objects/thin_lock.cpp",
     " | (plain_decides_ ? word::call_kernel : 0)", ""),
    ("mutex: a waiter can lose for ever", "objects/thin_lock.cpp",
     " || first->wait.options.ahead_of_equals", ""),
    ("readers-writer lock: a writer gets in beside readers", "sync/rwlock.cpp",
     " && (mode == LockMode::read || readers_ == 0)", ""),
    ("readers-writer lock: a reader passes a waiting writer", "sync/rwlock.cpp",
     "thread.priority > waiters.front()->priority", "thread.priority >= waiters.front()->priority"),
    ("readers-writer lock: a reader queues behind a writer that waits for it", "sync/rwlock.cpp",
     "is_reading(thread, *this)", "false"),
    ("inheritance: stops at the first holder", "sched/priority.cpp",
     "thread = wanted.borrower;", "thread = nullptr;"),
    ("pool: a release serves nobody", "sync/pool.cpp",
     "drop_empty_holdings(self);\n    serve_requests();\n    return Status::ok;",
     "drop_empty_holdings(self);\n    return Status::ok;"),
    ("Banker: takes the claim for the need", "sync/banker.cpp",
     "holding.pool, holding.claim - holding.allocation);", "holding.pool, holding.claim);"),
    ("detector: one pass over the table", "deadlock/table.h",
     "progress |= goes_on;", "progress = false;"),
    ("detector: an exact fit counts as short", "deadlock/table.cpp",
     "if (cells_[at].units > columns_[cells_[at].column].available) return false;",
     "if (cells_[at].units >= columns_[cells_[at].column].available) return false;"),
    ("detector: a thread that finishes can signal nobody", "deadlock/table.cpp",
     "live_groups_ |= row.group;", ""),
    ("detector: does not look when a holder exits", "deadlock/detector.cpp",
     "thread.group.live_count == 0 || holds_anything(thread)", "thread.group.live_count == 0"),
    ("detector: does not look when a loan of priority ends", "sched/priority.cpp",
     "if (borrower) sched_hooks.moved(guard, follow_loans(*borrower));", ""),
    ("detector: reads a lock's word twice", "deadlock/lock_resource.cpp",
     "held_by(find_thread(writer, group),", "held_by(find_thread(holders().writer, group),"),
    ("detector: a timed wait counts as stuck", "sched/thread.h",
     "wait.deadline != abi::never || ", ""),
    ("pipe: a write wakes no reader", "unix/pipe.cpp", "not_empty_.waiters.wake_all();", ""),
    ("pipe: the last writer's close wakes no reader", "unix/pipe_ends.cpp",
     "--pipe.writers_ == 0) pipe.not_empty_.waiters.wake_all();", "--pipe.writers_ == 0) {}"),
    ("file lock: if in place of while", "unix/file_locks.cpp",
     "while (wanted.mode != FileLock::none && first", "if (wanted.mode != FileLock::none && first"),
    ("System V: an ending process undoes nothing", "unix/unix.cpp",
     "if (set) set->undo(process.id);", "if (set) set->undo(0);"),
    ("signals: real-time ones do not queue up", "unix/signals.cpp",
     "(sent.signal >= SIGRTMIN && !is_full) || ", ""),
    ("signals: a handler may return with any flags", "unix/signal_frame.cpp",
     "(frame.rflags & users_flags) | interrupt_flag", "frame.rflags | interrupt_flag"),
    ("shared memory: a file's outlives its last use", "unix/shared_memory.cpp",
     "pages.has_owner = false;", ""),
]


def first_failure(copy):
    environment = {name: value for name, value in os.environ.items()
                   if not name.startswith(("BATON_", "MAKE")) and name != "CI"}
    for stage in STAGES:
        output = subprocess.run([sys.executable, "-m", "pytest", "-xq", "--tb=no", *stage],
                                cwd=copy, env=environment, capture_output=True, text=True).stdout
        if broken := re.search(r"(?m)^ERROR (.*)", output):
            raise SystemExit(f"the tests could not run: {broken[1]}")
        if failure := re.search(r"(?m)^FAILED tests/(.*?)( - .*)?$", output):
            return failure[1]
    return None


def main(words):
    chosen = [bug for bug in BUGS if not words or any(word in bug[0] for word in words)]
    survivors = 0
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(ROOT, copy, symlinks=True, dirs_exist_ok=True,  # with what is built
                        ignore=shutil.ignore_patterns(".git", "test-cache"))
        for description, name, right, wrong in chosen:
            path = Path(copy, "kernel", name)
            text = path.read_text()
            assert text.count(right) == 1, f"kernel/{name} no longer has: {right}"
            path.write_text(text.replace(right, wrong))
            caught = first_failure(copy)
            path.write_text(text)
            survivors += caught is None
            print(f"{description}\n    {caught or 'SURVIVED'}", flush=True)
    print(f"{len(chosen) - survivors} of {len(chosen)} caught")
    return survivors > 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
