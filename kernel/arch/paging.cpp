#include "arch/paging.h"

#include "arch/apic.h"

extern "C" PageEntry kernel_root[];

u64 kernel_page_root() {
    return in_kernel_image(kernel_root);
}

void use_page_root(u64 root) {
    this_cpu().page_root.store(root);
    write_cr3(root);
}

void answer_flush() {
    Cpu& cpu = this_cpu();
    const u64 asked = cpu.flushes_asked.load();
    if (asked == cpu.flushes_done.load()) return;
    write_cr3(cpu.page_root.load());
    cpu.flushes_done.store(asked);
}

static void ask_to_flush(Cpu& cpu) {
    cpu.flushes_asked.fetch_add(1);
    if (&cpu != &this_cpu()) interrupt_cpu(cpu, flush_vector);
}

static void await_flushes() {
    answer_flush();
    for (const Cpu& cpu : cpus()) {
        const u64 asked = cpu.flushes_asked.load();
        while (cpu.flushes_done.load() < asked) {
            answer_flush();
            spin_pause();
        }
    }
}

void flush_everywhere(u64 root) {
    __atomic_thread_fence(__ATOMIC_SEQ_CST);  // the entries change before we look who uses them
    for (Cpu& cpu : cpus())
        if (root == kernel_page_root() || cpu.page_root.load() == root) ask_to_flush(cpu);
    await_flushes();
}

void abandon_page_root(u64 root) {
    for (Cpu& cpu : cpus()) {
        if (cpu.page_root.load() != root) continue;
        cpu.page_root.store(kernel_page_root());
        ask_to_flush(cpu);
    }
    await_flushes();
}
