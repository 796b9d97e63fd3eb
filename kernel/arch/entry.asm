; The ways into and out of the kernel, and from one thread to another.

extern handle_trap, handle_syscall, thread_begin
global trap_entries, trap_entry, syscall_entry, return_from_trap, resume_from
global switch_stacks, thread_entry

; Offsets in Cpu, and selectors, as in arch/cpu.h.
CPU_USER_RSP     equ 16
CPU_KERNEL_STACK equ 28
USER_DATA        equ 0x18 | 3
USER_CODE        equ 0x20 | 3
SYSCALL_VECTOR   equ 256

%macro push_all 1-*
%rep %0
    push %1
%rotate 1
%endrep
%endmacro

%macro pop_all 1-*                      ; takes the same list as push_all
%rep %0
%rotate -1
    pop %1
%endrep
%endmacro

; Pushed in this order they complete a TrapFrame (arch/interrupts.h).
%define ALL_REGISTERS rax, rbx, rcx, rdx, rsi, rdi, rbp, r8, r9, r10, r11, r12, r13, r14, r15
%define CALLEE_SAVED rbp, rbx, r12, r13, r14, r15

section .text

; One entry of 16 bytes for each vector. The CPU pushes an error code for some exceptions only, so
; the others push a zero.
align 16
trap_entries:
%assign vector 0
%rep 64
align 16
%if vector != 8 && (vector < 10 || vector > 14) && vector != 17 && vector != 21
    push 0
%endif
    push vector
    jmp trap_entry
%assign vector vector + 1
%endrep

trap_entry:
    test byte [rsp + 24], 3             ; the saved CS: did we come from ring 3?
    jz .have_cpu
    swapgs
.have_cpu:
    push_all ALL_REGISTERS
    cld
    mov rdi, rsp
    call handle_trap
return_from_trap:
    pop_all ALL_REGISTERS
    add rsp, 16                         ; the vector and the error code
    test byte [rsp + 8], 3
    jz .to_kernel
    swapgs
.to_kernel:
    iretq

; void resume_from(const TrapFrame&)
resume_from:
    mov rsp, rdi
    jmp return_from_trap

; `syscall` leaves the user's rip in rcx and flags in r11, turns interrupts off, and does not change
; stacks. We build the frame that an interrupt would have left.
syscall_entry:
    swapgs
    mov [gs:CPU_USER_RSP], rsp
    mov rsp, [gs:CPU_KERNEL_STACK]
    push_all USER_DATA, qword [gs:CPU_USER_RSP], r11, USER_CODE, rcx, 0, SYSCALL_VECTOR
    push_all ALL_REGISTERS
    mov rdi, rsp
    call handle_syscall
    pop_all ALL_REGISTERS
    mov rcx, [rsp + 16]
    mov rsp, [rsp + 40]
    swapgs
    o64 sysret

; void switch_stacks(u64* save_rsp, u64 load_rsp)
; This is the whole context switch. The compiler has saved the other registers around the call.
switch_stacks:
    push_all CALLEE_SAVED
    mov [rdi], rsp
    mov rsp, rsi
    pop_all CALLEE_SAVED
    ret

; A new thread's first switch_stacks returns here, with a TrapFrame on top of its stack.
thread_entry:
    call thread_begin
    jmp return_from_trap

section .note.GNU-stack noalloc noexec nowrite progbits
