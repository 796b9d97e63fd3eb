// The end of a function's frame, and so of the variables in it. mend_assembly.awk adds the calls,
// which come through switch.asm. Like accesses.cpp, this is compiled without vector registers.
#include <utility>

#include "check/hooks/hooks.h"

namespace {

/// A step has one entry, for the highest frame that it has ended.
void log_frame_end(u64 top, Site site, bool is_point) {
    Mailbox& box = mailbox();
    u32& index = box.last_frame_end;
    if (index < box.entry_count && box.entries[index].kind == EntryKind::frame_end) {
        if (top <= box.entries[index].address) return;
        box.entries[index].address = top;
        box.entries[index].site = site;
    } else if (Entry* entry = new_entry(EntryKind::frame_end, site, top, 0)) {
        entry->is_point = is_point;
        index = entry - box.entries;
    }
}

/// Threads are often left running with main's variables when it returns, and the program ends at
/// once. So they last, unless a destructor or an exit handler then waits for a thread.
u64 top_of_main;
Site end_of_main;

}  // namespace

u64 checker::frame_of_mains_caller;

void end_frame_of_main() {
    if (const u64 top = std::exchange(top_of_main, 0))
        log_frame_end(top, end_of_main, arrive_if_racy(end_of_main, top, false));
}

extern "C" {

/// Returns false if the thread must park first.
bool end_frame_quickly(const u64* frame, u64 top) {
    const Site site = caller_of(frame).site;
    settle_write();  // while the value is still there
    if (*reinterpret_cast<const u64*>(frame[0]) == checker::frame_of_mains_caller) {
        top_of_main = top;
        end_of_main = site;
        return true;
    }
    if (is_racy(site)) return false;
    log_frame_end(top, site, false);
    return true;
}

void end_frame_slowly(const u64* frame, u64 top) {
    const Site site = caller_of(frame).site;
    log_frame_end(top, site, arrive_if_racy(site, top, false));
}

}  // extern "C"
