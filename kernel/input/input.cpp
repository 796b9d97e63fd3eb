#include "input/input.h"

#include "arch/apic.h"
#include "arch/boot_info.h"
#include "arch/serial.h"
#include "arch/terminal.h"
#include "arch/virtio.h"
#include "lib/ring.h"
#include "report/report.h"
#include "sched/control.h"

bool (*on_control_c)();

namespace {

// Guarded by sched_lock.
Ring<char, 4096> typed;
Resource readers{abi::Kind::input};
bool has_asked_host;
bool at_end;
u32 foreground_process;
bool has_unread_control_c;
struct {
    u8 header[3];
    u32 header_size;
    u32 remaining;
} frame;
bool (*take_answer)(char);  // while ask_host waits
char stop_request;          // the letter of a frame that has yet to be acted on

bool stop_job(u32 first) {
    Process* members[abi::max_processes];
    size_t count = 0;
    for (Process* process : all_processes())
        if (process && process->job == first) members[count++] = process;
    if (count > 0) report_and_stop({members, count});
    return count > 0;
}

void take_from_console(char byte) {
    constexpr char control_c = 3;
    const bool has_stopped = byte == control_c && stop_job(foreground_process);
    if (!has_stopped) typed.push(byte);
    has_unread_control_c |= byte == control_c && !has_stopped;
    readers.waiters.wake_all();
}

void stop_everything() {
    // A second request means that the search has not heard the first.
    if (control && !control->stop_requested) {
        control->stop_requested = 1;
        return;
    }
    records_are_muted = false;
    report_and_stop(all_processes());
}

void take_from_host(char byte) {
    if (frame.header_size < sizeof frame.header) {
        frame.header[frame.header_size++] = byte;
        frame.remaining = frame.header[1] | frame.header[2] << 8;
        if (frame.header_size < sizeof frame.header) return;
        if (frame.header[0] == 'I') at_end = frame.remaining == 0;
    } else {
        if (frame.header[0] == 'I') typed.push(byte);
        if (frame.header[0] == 'F' && take_answer && !take_answer(byte)) take_answer = nullptr;
        --frame.remaining;
    }
    if (frame.remaining > 0) return;
    frame.header_size = 0;
    if (frame.header[0] == 'S' || (frame.header[0] == 'C' && !stop_request))
        stop_request = static_cast<char>(frame.header[0]);
    if (frame.header[0] != 'I') return;
    has_asked_host = false;
    readers.waiters.wake_all();
}

/// When the buffer is full the bytes wait in the UART, which holds the sender back.
void drain_serial(const SchedGuard&) {
    for (int byte = 0; (boot_info.has_host || typed.room() > 0) && (byte = serial_read()) >= 0;)
        (boot_info.has_host ? take_from_host : take_from_console)(static_cast<char>(byte));
    const char request = stop_request;
    stop_request = 0;
    if (request == 'S' || (request == 'C' && !on_control_c())) stop_everything();
}

}  // namespace

void start_input() {
    trap_hooks.interrupt[serial_vector] = [] { drain_serial(SchedGuard{}); };
    trap_hooks.interrupt[keyboard_vector] = [] {
        const SchedGuard guard;
        read_keyboard(take_from_console);
    };
    route_device(serial_line, serial_vector);
    if (!boot_info.has_host) route_device(keyboard_line, keyboard_vector);
    // These interrupts come on an edge, so one that is already up must be brought down.
    trap_hooks.interrupt[serial_vector]();
    if (!boot_info.has_host) trap_hooks.interrupt[keyboard_vector]();
}

void set_foreground(const SchedGuard&, u32 process) {
    foreground_process = process;
    // It was typed after the command, but before the shell had begun to wait.
    if (has_unread_control_c && stop_job(process)) has_unread_control_c = false;
}

void ask_host(Span<const char> request, bool (*take)(char)) {
    if (virtio_can_read()) {
        send_frame('V', request);
        for (;; answer_flush())
            for (const char byte : virtio_read())
                if (!take(byte)) return;
    }
    take_answer = take;
    send_frame('F', request);
    while (take_answer) {
        answer_flush();
        if (const int byte = serial_read(); byte >= 0) take_from_host(static_cast<char>(byte));
    }
    interrupt_cpu(this_cpu(), serial_vector);  // for what else has come meanwhile
}

bool has_input(const SchedGuard&) {
    if (!typed.empty() || at_end) return true;
    if (boot_info.has_host && !has_asked_host) send_frame('I', {});
    has_asked_host = true;
    return false;
}

Status read_input(const SchedGuard& guard, Span<char> into, size_t& length) {
    const Status status = readers.waiters.sleep_until(guard, [&] { return has_input(guard); });
    if (status != Status::ok) return status;
    length = typed.pop(into);
    if (typed.empty()) has_unread_control_c = false;
    if (length == 0) at_end = false;  // a terminal can go on after Ctrl-D
    if (!boot_info.has_host) drain_serial(guard);
    return Status::ok;
}
