; Between the program's threads and the conductor.

extern before_shared_call, before_output_call, on_mfence
global park_thread, clear_vector_registers, become_conductor, resume_main
global baton_before_shared_call:function, baton_before_output_call:function, baton_mfence:function

%macro push_callee_saved 0
    push rbp
    push rbx
    push r12
    push r13
    push r14
    push r15
%endmacro

section .text

; void park_thread(u64* rsp, Site site, u64 call_number)
; With these registers on it, the stack is the whole of the thread's state.
park_thread:
    push_callee_saved
    mov [rdi], rsp
    mov r9d, esi
    xor r8d, r8d
    mov rax, rdx
    syscall
    add rsp, 6 * 8
    ; falls through

; The kernel lets the conductor's values show through in these. They would find their way into the
; gaps of a thread's stack, and make two runs of one schedule look different.
clear_vector_registers:
%assign i 0
%rep 16
    pxor xmm %+ i, xmm %+ i
%assign i i + 1
%endrep
    ret

; void become_conductor(void* stack, void (*conduct)(const char* settings, u64 rsp), const char*)
; It returns in each new main thread, which the kernel starts at resume_main with that rsp.
become_conductor:
    push_callee_saved
    mov rax, rsi
    mov rsi, rsp
    mov rsp, rdi
    mov rdi, rdx
    xor ebp, ebp
    call rax
resume_main:
    pop r15
    pop r14
    pop r13
    pop r12
    pop rbx
    pop rbp
    ret

; A stub calls one of these and then jumps to a library function, whose arguments must survive.
%macro keep_arguments_around 1
    push rax
    push rdi
    push rsi
    push rdx
    push rcx
    push r8
    push r9
    sub rsp, 8 * 16 + 8
%assign i 0
%rep 8
    movups [rsp + i * 16], xmm %+ i
%assign i i + 1
%endrep
    mov rdi, [rsp + 8 * 16 + 9 * 8]     ; the program's return address
    call %1
%assign i 0
%rep 8
    movups xmm %+ i, [rsp + i * 16]
%assign i i + 1
%endrep
    add rsp, 8 * 16 + 8
    pop r9
    pop r8
    pop rcx
    pop rdx
    pop rsi
    pop rdi
    pop rax
    ret
%endmacro

baton_before_shared_call:
    keep_arguments_around before_shared_call

baton_before_output_call:
    keep_arguments_around before_output_call

; Stands in for one instruction, so every register must survive.
baton_mfence:
    push rbp
    mov rbp, rsp
    pushfq
    push rax
    push rdi
    push rsi
    push rdx
    push rcx
    push r8
    push r9
    push r10
    push r11
    sub rsp, 512
    and rsp, -16
    fxsave [rsp]
    mov rdi, [rbp + 8]
    call on_mfence
    fxrstor [rsp]
    lea rsp, [rbp - 10 * 8]
    pop r11
    pop r10
    pop r9
    pop r8
    pop rcx
    pop rdx
    pop rsi
    pop rdi
    pop rax
    popfq
    pop rbp
    ret

section .note.GNU-stack noalloc noexec nowrite progbits
