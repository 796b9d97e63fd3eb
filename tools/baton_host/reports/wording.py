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
OPEN_END = "A read sees the end of a pipe only when every write end is closed. "
FULL_PIPE = "{who} {wait} to write to {what}, which is full, and nobody is left to read it"
UNOPENED = "{who} {wait} to open {what}, and nobody is left to open it to {other_side}"
TWO_OBJECTS = "{who} {wait} on {what}, but fork{where} has made two objects of it"
OWN_COPY = "Each process has its own copy, which no other can reach. "
ORPHANED = "{who} {wait} for {what}, whose holder has ended"
FATAL = "was ended by {signal}"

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
    "cycle/wait-and-lock": (CYCLE, "Release a lock before waiting for a child that needs it."),
    "cycle/pipe-and-lock": (CYCLE, "Release a lock before waiting on a pipe, if whoever is at "
                                   "its other end needs that lock."),
    "cycle/reads": (CYCLE, "One of them must write before it reads, or else close the write "
                           "ends that it does not use."),
    "cycle/pipes": (CYCLE, "A pipe holds only so much: one of them must read while the other "
                           "writes."),
    "self/mutex": (SELF, "Unlock it before locking it again, or make it a recursive mutex."),
    "self/rwlock": (SELF, "Release the write lock before taking it again to {mode}."),
    "self/upgrade": (SELF, UPGRADE),
    "self/semaphore": (SELF, "Check that each wait on it is followed by a post, "
                             "and not by a second wait."),
    "self/pool": (SELF, "A thread cannot hold more units at once than exist: release some first."),
    "self/thread": (SELF, "A thread cannot wait for its own end."),
    "self/file": (SELF, "A lock from flock belongs to one opening of the file. Unlock or close "
                        "the other descriptor first, even if it was inherited."),
    "exited-holder/shared": (ORPHANED, "Release {what} on every path out of the process. "
                                       "Only a robust mutex is freed when its holder ends."),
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
    "no-signal/undo": (UNPOSTED, "Its one unit went to a thread that has ended: give it back on "
                                 "every path out, or use SEM_UNDO."),
    "no-signal/zero": ("{who} {wait} for {what} to be 0, and nobody is left to lower it "
                       "from {come}",
                       "Check its first value, and that each unit is taken by someone."),
    "no-signal/empty-queue": ("{who} {wait} on {what}, which is empty, and nobody is left to "
                              "send to it", "Check that every receive has its send."),
    "no-signal/other-type": ("{who} {wait} on {what}, which has only messages of other types",
                             "Check the type that msgrcv asks for against the type that is sent."),
    "no-signal/full-queue": ("{who} {wait} on {what}, which is full, and nobody is left to "
                             "receive from it",
                             "A queue holds only so much: receive while the sender runs."),
    "no-signal/fifo": (UNOPENED, "Opening a FIFO waits until its other side is opened too."),
    "no-signal/fifos": (UNOPENED, "Opening a FIFO waits until its other side is opened too, so "
                                  "both sides must open them in the same order."),
    "no-signal/poll": ("{who} waits for descriptors that nobody is left to make ready",
                       "If it waits for a pipe's end, close every write end, its own too."),
    "no-signal/pause": ("{who} waits for a signal that cannot come",
                        "No alarm is set, and nobody is left to send one."),
    "lost-signal": ("{who} waits for a signal, but {signal} has already been handled, "
                    "and no other can come",
                    "If that was the one, it came too early. Block it before it can be sent, "
                    "test a flag that the handler sets, and wait with sigsuspend."),
    "blocked-signal": ("{who} waits for a signal, and {signal} has come, but it is blocked",
                       "If that is the one, wait with sigsuspend and a mask that lets it in, "
                       "or name it to sigwait."),
    "stopped": ("process {process} is stopped, and nobody is left to continue it",
                "Send it SIGCONT. Its parent learns of the stop from waitpid with WUNTRACED."),
    "open-pipe/own": ("{who} {wait} to read {what}, and only its own process has the write end "
                      "open",
                      OPEN_END + "Close this process's own before reading to the end."),
    "open-pipe": ("{who} {wait} to read {what}, whose write end is still open in {peers}",
                  OPEN_END + "Each process must close its own once it has no more to write."),
    "full-pipe/wait": (FULL_PIPE, "A pipe holds only so much: read it before waiting for the "
                                  "writer to end."),
    "full-pipe": (FULL_PIPE, "A pipe holds only so much. If its reader has left, close the read "
                             "end in {peers} too, so that the write fails."),
    "two-objects/semaphore": (TWO_OBJECTS, OWN_COPY + "Put it in shared memory, from mmap with "
                              "MAP_SHARED, and give sem_init a pshared of 1; or use sem_open."),
    "two-objects": (TWO_OBJECTS, OWN_COPY + "Put it in shared memory, from mmap with MAP_SHARED, "
                                            "and initialize it with PTHREAD_PROCESS_SHARED."),
    "held-at-fork": ("{who} waits for {what}, which another thread held at the fork{where}",
                     "The child gets a locked copy, but not the thread that would unlock it. Take "
                     "the lock before the fork and release it on both sides, as with "
                     "pthread_atfork."),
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
    "copied": "{what} is not in shared memory, so since the fork{where} each process has its own.",
    "maybe-held": "Or another thread held {what} at the fork{where}, which left the child's "
                  "copy locked.",
    "write-end": "{who} would see the end of {what} if its write end were closed in {peers}.",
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
    "past-the-file": ("used a mapping beyond the end of its file",
                      "Give the file its size with ftruncate before using the memory."),
    "signal": (FATAL, "Whoever sends it, this signal is fatal unless it is handled, blocked or "
                      "ignored. See to that before it can come: before the fork, if a child "
                      "sends it."),
    "signal/SIGPIPE": (FATAL, "That comes of writing to a pipe whose read ends are all closed. "
                              "Keep the reader until the end, or ignore SIGPIPE and test "
                              "for EPIPE."),
    "signal/SIGALRM": (FATAL, "An alarm is fatal unless it is handled: install the handler first, "
                              "or cancel the alarm in time."),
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
    "not-process-shared": ("used {it}, which is in two processes but not process-shared",
                           "Shared memory is not enough: initialize it with "
                           "PTHREAD_PROCESS_SHARED, or give sem_init a pshared of 1."),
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
