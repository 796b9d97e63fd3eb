"""The sentences of the kernel's findings, with blanks such as {who} to fill in.

The ISO's shell says the same: tools/iso/wording.py copies these tables for it.
"""

BAD_POINTER = "Check the pointer and the index there, and that the memory has not been freed."
NULL_POINTER = "Check where that pointer should have been set."
UPGRADE = "A read lock cannot become a write lock: release it first, or begin as a writer."
CYCLE = "{count} threads wait for each other"
SELF = "{who} waits for {what}, which it holds itself"
ENDED = "{who} ended while holding {what}"
UNPOSTED = "{who} {wait} on {what}, and nobody is left to post it"
UNSIGNALLED = "{who} {wait} on {what}, and nobody is left to signal it"

# For each sort: the headline, and the advice. What stands before a slash is the cause.
DEADLOCKS = {
    "cycle/locks": (CYCLE, "Taking these locks in one order everywhere would prevent it."),
    "cycle/semaphores": (CYCLE,
                         "Taking these semaphores in one order everywhere would prevent it."),
    "cycle/joins": (CYCLE, "Let only one of them wait for the other to end."),
    "cycle/join-and-lock": (CYCLE, "Release a lock before joining a thread that needs it."),
    "cycle/banker": (CYCLE,
                     "The Banker counts on each thread to finish once it has all that it claimed."),
    "cycle/pools": (CYCLE, "Requesting everything at once would prevent it, "
                           "and so would declaring claims and {using_the_banker}."),
    "cycle/upgrade": (CYCLE, UPGRADE),
    "self/mutex": (SELF, "Unlock it before locking it again, or make it a recursive mutex."),
    "self/rwlock": (SELF, "Release the write lock before taking it again to {mode}."),
    "self/upgrade": (SELF, UPGRADE),
    "self/semaphore": (SELF, "Check that each wait on it is followed by a post, "
                             "and not by a second wait."),
    "self/pool": (SELF, "A thread cannot hold more units at once than exist: release some first."),
    "self/thread": (SELF, "A thread cannot wait for its own end."),
    "exited-holder": (ENDED,
                      "Release {what} on every path out of the thread, early returns included."),
    "exited-holder/semaphore": (ENDED, "Post {what} on every path out of the thread, "
                                       "early returns included."),
    "nested": ("{who} waits on {what} while it holds {outer}",
               "Release {outer} before waiting on {what}, or take it afterwards."),
    "short-barrier": ("{what} needs {needed}, and only {come} can come",
                      "Make the barrier's count the number of threads that reach it, "
                      "in every round."),
    "lost-wakeup": ("lost wakeup: {who} {wait} on {what} for a signal that came too early",
                    "A signal is not remembered, so keep the fact in a variable, "
                    "and test it in a loop under the mutex before waiting."),
    "no-signal/never": (UNSIGNALLED,
                        "Some thread must signal it after making true what is waited for."),
    "no-signal/too-few": (UNSIGNALLED, "A signal wakes one waiter, and maybe the wrong one: "
                                       "signal for each, or broadcast."),
    "no-signal/semaphore": (UNPOSTED, "Check the semaphore's first value, "
                                      "and that each wait has a post to match."),
    "no-signal/one-unit": (UNPOSTED, "Its one unit went to a thread that has ended: "
                                     "post it on every path out."),
    "no-signal/channel": ("{who} {wait} on {what}, and nobody is left to {other_side} it",
                          "Check that every send has its receive, in the same order."),
    "no-signal/pause": ("{who} waits for a signal that cannot come",
                        "Baton delivers no signals, so pause never returns: wait on a semaphore."),
    "stuck": ("{who} waits for {what}, and no thread can ever provide it",
              "Check that the request can be met, and that whoever takes also gives back."),
}
REMARKS = {
    "also": "Also, {message}.",
    "no-owner": "A semaphore has no owner; here its holder is the thread that took it last.",
    "shut-out": "That wait does not give up {outer}, so {who} cannot get in to end it.",
    "last-posted": "It was last posted{where}.",
    "last-signalled": "It was last signalled{where}.",
    "lost": "It was signalled{where}, when nobody was waiting.",
}

VICTIM = " It was {rank}: it held {units}, has priority {priority}, and had {chosen} before."
REFUSAL = "{setting} cannot apply: "
# For each policy what it did, and for each failure why it could not.
RECOVERIES = {
    "kill": "Baton ended {victim} and freed what it held." + VICTIM,
    "preempt": "Baton took {victim}'s units, and will give them back before it runs on." + VICTIM,
    "rollback": "Baton returned {victim} to its checkpoint." + VICTIM,
    "no-checkpoint": REFUSAL + "no deadlocked thread has a checkpoint that would free anything. "
                               "The program stops.",
    "nothing-to-preempt": REFUSAL + "only a pool's units can be taken away, and that would not "
                                    "help here. The program stops.",
    "no-holder": REFUSAL + "no deadlocked thread holds anything that another waits for. "
                           "The program stops.",
}

# For each cause: what the thread did, and the advice.
CRASHES = {
    "read": ("read memory that is not the program's", BAD_POINTER),
    "write": ("wrote to memory that is read-only or not the program's", BAD_POINTER),
    "execute": ("jumped to something that is not code",
                "Check function pointers, and writes past the end of a local array."),
    "null-read": ("read through a null pointer", NULL_POINTER),
    "null-write": ("wrote through a null pointer", NULL_POINTER),
    "null-execute": ("called a null function pointer", NULL_POINTER),
    "stack-overflow": ("overflowed its stack",
                       "Look for recursion that never ends, or for a very large local array."),
    "divide": ("divided by zero", "Test the divisor first; the lowest int over -1 fails too."),
    "illegal-instruction": ("ran an illegal instruction",
                            "Look for a function that ends without returning its value."),
    "protection": ("used a wild pointer or a privileged instruction",
                   "Check for a pointer that was never set; only the kernel may use cli or hlt."),
    "floating-point": ("raised a floating-point exception", "Check the operands on that line."),
    "trap": ("hit a breakpoint instruction", "Remove it, or run the program with baton debug."),
    "out-of-memory": ("ran out of memory", "Free what is no longer needed, or raise --ram."),
    "signal": ("was ended by {signal}", "Baton runs no signal handlers, so a signal is fatal."),
}
MISUSES = {
    "unlock-not-owner": ("unlocked {it}, which {holder} holds",
                         "Only the thread that locked it may unlock it; "
                         "to let one thread release another, use a semaphore."),
    "unlock-not-locked": ("unlocked {it}, which was not locked",
                          "Look for a second unlock, or for a path that skips the lock."),
    "wait-without-mutex": ("waited on {it} without holding {mutex}",
                           "Lock the mutex before the wait, which releases it and takes it again."),
    "two-mutexes": ("waited on {it} with a different mutex from the other waiters'",
                    "Use one mutex for all waits on a condition variable."),
    "destroy-in-use": ("destroyed {it} while it was in use",
                       "Unlock it, and join the threads that use it, before destroying it."),
    "init-in-use": ("initialized {it} again while it was in use",
                    "Initialize it once, before creating the threads that use it."),
    "use-after-destroy": ("used {it} after it was destroyed",
                          "Join the threads that use it before destroying it."),
    "not-initialized": ("used {it}, which was never initialized",
                        "Call its init function first, before creating the threads that use it."),
    "bad-join": ("joined a thread that cannot be joined",
                 "Join each thread once, and only if it was created and not detached."),
    "release-not-held": ("released more of {it} than it holds",
                         "Release only what this same thread has taken."),
    "beyond-claim": ("requested more of {it} than it claimed",
                     "Claim the most that the thread will ever hold, before its first request."),
    "beyond-total": ("asked for more of {it} than exists",
                     "No claim or request can be larger than the pool."),
    "out-of-rank": ("took {it} out of rank",
                    "Take ranked locks in rising order, or release the higher one first."),
    "section-not-entered": ("left {it} without having entered it",
                            "Pair each leave with an enter in the same thread."),
}
