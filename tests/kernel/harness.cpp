#include "harness.h"

#include "arch/apic.h"
#include "lib/text.h"
#include "process/process.h"
#include "trace/link.h"

namespace {

const KernelTest* all_tests;

void run_test(void* test) {
    static_cast<const KernelTest*>(test)->body();
    const SchedGuard guard;
    Record{"passed"}.text("test", static_cast<const KernelTest*>(test)->name);
    shut_down();
}

[[noreturn]] void run_kernel_thread(void (*function)(void*), void* argument) {
    function(argument);
    exit_thread(SchedGuard{});
}

}  // namespace

/// It starts as a user thread does, by returning from a trap, but to ring 0.
Thread* start_kernel_thread(const SchedGuard& guard, const char* name, void (*function)(void*),
                            void* argument, u8 priority) {
    Thread* thread = create_thread(guard, kernel_group);
    if (!thread) return nullptr;
    copy_text({thread->label.name, sizeof thread->label.name}, name);
    thread->priority = thread->priorities.base = priority;
    TrapFrame& frame = thread->user_frame();
    frame = {.rdi = reinterpret_cast<u64>(function),
             .rsi = reinterpret_cast<u64>(argument),
             .rip = reinterpret_cast<u64>(run_kernel_thread),
             .cs = kernel_code_segment,
             .rflags = interrupt_flag,
             .rsp = reinterpret_cast<u64>(&frame) - sizeof(u64),  // as after a call
             .ss = kernel_data_segment};
    make_ready(*thread);
    return thread;
}

KernelTest::KernelTest(const char* its_name, void (*its_body)())
    : name{its_name}, body{its_body}, next{all_tests} {
    all_tests = this;
}

void start_kernel_test(const char* name) {
    const KernelTest* test = all_tests;
    while (test && !same_text(test->name, name)) test = test->next;
    if (!test) panic("there is no kernel test '%s'", name);
    start_kernel_thread(SchedGuard{}, "test", run_test, const_cast<KernelTest*>(test));
}

void spin_for(u64 duration) {
    for (const u64 end = now() + duration; now() < end;) spin_pause();
}

/// With a host there is no keyboard, so its vector is free.
void run_in_interrupt(void (*handler)()) {
    static void (*wanted)();
    static Atomic<bool> has_run;
    wanted = handler;
    has_run.store(false);
    trap_hooks.interrupt[keyboard_vector] = [] {
        wanted();
        has_run.store(true);
    };
    {
        const InterruptGuard interrupts;
        interrupt_cpu(this_cpu(), keyboard_vector);
    }
    while (!has_run.load()) spin_pause();
}

void Worker::join() const {
    const SchedGuard guard;
    if (Thread* thread = find_thread(id_)) EXPECT(thread->end.join(guard) == ok);
}

bool Worker::is_blocked() const {
    const Thread* thread = find_thread(id_);
    return thread && thread->state == ThreadState::blocked;
}

void Worker::await_blocked() const {
    await([this] {
        require(find_thread(id_), "the thread blocks before it ends");
        return is_blocked();
    });
}

u8 Worker::priority() const {
    const SchedGuard guard;
    return find_thread(id_)->priority;
}

bool Sequence::is(const char* expected) const {
    return same_text(letters_, expected);
}
