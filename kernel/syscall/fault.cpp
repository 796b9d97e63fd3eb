// Exceptions in ring 3. A page fault may only need a frame; anything else goes to the program's
// handler, or ends the process.
#include "abi/control.h"
#include "check/snapshot.h"
#include "report/report.h"
#include "syscall/traps.h"
#include "unix/signal_frame.h"

namespace {

// Intel SDM volume 3, "Page-Fault Exceptions": bits of the error code.
constexpr u64 was_write = 1 << 1;
constexpr u64 was_fetch = 1 << 4;

/// Gives the page its frame, or returns why not.
const char* serve_page_fault(const TrapFrame& frame, u64 address) {
    const Thread& self = current_thread();
    const Access access =
        frame.error & was_fetch ? may_execute : (frame.error & was_write ? may_write : may_read);
    // The conductor's own memory is the first process's, whichever it is visiting.
    const bool visits = self.checker.is_conductor && address < abi::control_area;
    const Status status =
        (visits ? visited_process().space : self.group.space)->touch(address, access);
    if (status == Status::ok) return nullptr;
    if (status == Status::no_memory) return "out-of-memory";
    if (status == Status::no_such_address) return "past-the-file";
    if (access == may_execute) return "execute";
    constexpr u64 reach_below_rsp = 256;
    if (address + reach_below_rsp >= frame.rsp && address < self.user.stack_top)
        return "stack-overflow";
    return access == may_write ? "write" : "read";
}

const char* cause_of(u64 vector) {
    switch (vector) {
    case divide_error: return "divide";
    case debug_trap:
    case breakpoint: return "trap";
    case invalid_opcode: return "illegal-instruction";
    case x87_error:
    case sse_error: return "floating-point";
    default: return "protection";
    }
}

/// What Linux would send.
SentSignal signal_for(const TrapFrame& frame, const char* cause, u64 address) {
    switch (frame.vector) {
    case divide_error: return {SIGFPE, FPE_INTDIV, 0, 0, frame.rip};
    case x87_error:
    case sse_error: return {SIGFPE, FPE_FLTINV, 0, 0, frame.rip};
    case debug_trap:
    case breakpoint: return {SIGTRAP, SI_KERNEL};
    case invalid_opcode: return {SIGILL, ILL_ILLOPN, 0, 0, frame.rip};
    case page_fault:
        if (same_text(cause, "out-of-memory")) return {SIGKILL};
        if (same_text(cause, "past-the-file")) return {SIGBUS, BUS_ADRERR, 0, 0, address};
        return {SIGSEGV,
                current_thread().group.space->regions().find(address) ? SEGV_ACCERR : SEGV_MAPERR,
                0, 0, address};
    default: return {SIGSEGV, SI_KERNEL};
    }
}

}  // namespace

void handle_user_fault(TrapFrame& frame) {
    const bool is_page_fault = frame.vector == page_fault;
    const u64 address = is_page_fault ? faulting_address() : 0;
    const char* cause = is_page_fault ? serve_page_fault(frame, address) : cause_of(frame.vector);
    if (!cause) return;
    const SchedGuard guard;
    const SentSignal signal = signal_for(frame, cause, address);
    if (!deliver_fault(guard, frame, signal))
        report_and_end({"crash", cause, 0, address, signal.signal});
}
