#include "check/snapshot.h"

#include "memory/frames.h"
#include "objects/thin_lock.h"
#include "sched/control.h"
#include "unix/unix.h"

/// A copy of an address space. The CPU marks a page dirty when it is first written, and only dirty
/// pages are copied back. A page stays marked for good: clearing the mark costs more than
/// copying the few pages that one schedule writes and the next does not.
class Snapshot {
public:
    [[nodiscard]] bool take(AddressSpace& space) {
        space_ = &space;
        bool complete = regions_.copy_from(space.regions_);
        for_each_own_page([&](PageEntry& entry) {
            const u64 copy = allocate_frames(1);
            entry = (entry & ~page::dirty) | page::saved;
            complete = complete && copy && pages_.push_back({&entry, copy, entry});
            if (copy) copy_page(at_physical<u8>(copy), contents(entry));
        });
        saved_count_ = pages_.size();
        changes_ = space.changes_;
        fills_ = space.fills_;
        flush_everywhere(space.root());
        return complete;
    }

    [[nodiscard]] bool restore() {
        if (space_->changes_ != changes_ && !restore_mappings()) return false;
        if (space_->fills_ != fills_ && !adopt_new_pages()) return false;
        for (const Page& page : pages_) {
            if (!(*page.entry & marks)) continue;
            *page.entry |= page::dirty;  // its hash is out of date
            if (page.copy)
                copy_page(contents(*page.entry), at_physical<u8>(page.copy));
            else
                zero_page(contents(*page.entry));
        }
        return true;
    }

private:
    static constexpr u64 marks = page::dirty | page::written;

    struct Page {
        PageEntry* entry;
        u64 copy;  // or 0 if it had no frame yet, and so was all zeros
        PageEntry first_entry;
    };

    static u8* contents(PageEntry entry) { return at_physical<u8>(entry & page::frame); }

    template <typename Visit>
    void for_each_own_page(Visit visit) {
        for_each_page(space_->root(), 0, abi::control_area, [&](u64, PageEntry& entry) {
            if (!(entry & page::borrowed)) visit(entry);
        });
    }

    /// The program has mapped or unmapped something. Keep the saved pages' frames and drop the
    /// rest.
    bool restore_mappings() {
        if (!space_->regions_.copy_from(regions_) || !pages_.resize(saved_count_)) return false;
        for (const Page& page : pages_) {
            const bool has_frame = *page.entry && !(*page.entry & page::borrowed);
            const u64 frame = has_frame ? *page.entry & page::frame : allocate_frames(1);
            if (!frame) return false;
            // An entry that was ever cleared has lost our mark, whatever frame it has now.
            const bool untouched = (*page.entry & (page::saved | marks)) == page::saved;
            *page.entry = (page.first_entry & ~page::frame) | frame | (untouched ? 0 : page::dirty);
        }
        for_each_unsaved_page([](PageEntry& entry) {
            free_frames(entry & page::frame);  // there is one CPU, and it flushes below
            entry = 0;
        });
        flush_everywhere(space_->root());
        changes_ = space_->changes_;
        fills_ = space_->fills_;
        return true;
    }

    /// Pages first touched since the snapshot keep their frames, so the next run needn't fault.
    bool adopt_new_pages() {
        bool complete = pages_.resize(saved_count_);
        for_each_unsaved_page(
            [&](PageEntry& entry) { complete = complete && pages_.push_back({&entry, 0, 0}); });
        fills_ = space_->fills_;
        return complete;
    }

    template <typename Visit>
    void for_each_unsaved_page(Visit visit) {
        for_each_own_page([&](PageEntry& entry) {
            if (!(entry & page::saved)) visit(entry);
        });
    }

    AddressSpace* space_ = nullptr;
    RegionList regions_;
    Vector<Page> pages_;
    size_t saved_count_ = 0;
    u64 changes_ = 0, fills_ = 0;
};

namespace {

Snapshot snapshot;
struct {
    u64 heap_end;
    Heritage heritage;
    u64 exit_word;
    u32 thread_id;
    ResourceLimits resource_limits;
} at_snapshot;
u32 visited = first_process_id;

}  // namespace

void prepare_control_area() {
    const u64 area = allocate_frames(abi::control_area_size / page_size);
    require(area, "there is memory for the control area");
    control = at_physical<abi::Control>(area);
    __builtin_memset(static_cast<void*>(control), 0, abi::control_area_size);
    all_locks_hand_off = true;
}

Status begin_control(const SchedGuard&) {
    Thread& self = current_thread();
    Process& process = process_of(self);
    if (!control || process.id != first_process_id || process.has_conductor || living_threads > 1)
        return Status::not_permitted;
    process.has_conductor = true;
    const bool taken = snapshot.take(*process.space);
    at_snapshot = {process.heap_end, process.posix, self.user.exit_word, next_thread_id,
                   process.resource_limits};
    become_conductor();
    visit(nullptr);
    return taken ? Status::ok : Status::no_memory;
}

void visit(Process* process) {
    if (!process || !process->is_forked || process->is_dying)
        process = &process_of(current_thread());
    control->visited = visited = process->id;
    if (this_cpu().page_root.load() != process->space->root())
        use_page_root(process->space->root());
}

Process& visited_process() {
    Process* process = find_process(visited);
    return process && !process->is_finished() ? *process : process_of(current_thread());
}

Status restart_program(const SchedGuard& guard, u64 rip, u64 rsp) {
    Thread& self = current_thread();
    Process& process = process_of(self);
    for (Process* running : all_processes())
        if (running) end_process(*running, abi::status_killed);
    drain_run_queue(guard);
    visit(nullptr);
    strip_process(guard, process);
    process.is_dying = false;
    process.next_number = 0;
    process.heap_end = at_snapshot.heap_end;
    process.is_in_family = process.has_copies = false;
    process.end_signal = 0;
    process.resource_limits = at_snapshot.resource_limits;
    next_thread_id = at_snapshot.thread_id;
    next_process_id = first_process_id + 1;
    control->finding[0] = 0;
    control->shared_count = 0;
    control->change_count = 0;
    control->has_moved_consoles = false;
    if (!start_unix_over(process, at_snapshot.heritage) || !snapshot.restore())
        return Status::no_memory;

    Thread* main = start_main_thread(guard, process, rip, rsp, self.context.fs_base);
    if (!main) return Status::no_memory;
    main->user.exit_word = at_snapshot.exit_word;
    return Status::ok;
}
