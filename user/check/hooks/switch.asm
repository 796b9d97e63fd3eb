; Between the program's threads and the conductor.

extern before_library_call, on_argument_read, on_result_write, on_mfence, has_avx
global park_thread, clear_vector_registers, become_conductor, resume_main
global baton_before_library_call:function, baton_mfence:function
global __tsan_argument_read:function, __tsan_result_write:function

%macro push_callee_saved 0
    push rbp
    push rbx
    push r12
    push r13
    push r14
    push r15
%endmacro

; Stores the first %1 vector registers at rsp, or with %2 = 0 loads them. %3 is the instruction, %4
; the registers' name and %5 their size.
%macro move_vectors 5
%assign i 0
%rep %1
%if %2
    %3 [rsp + i * %5], %4 %+ i
%else
    %3 %4 %+ i, [rsp + i * %5]
%endif
%assign i i + 1
%endrep
%endmacro

; Calls %1 and keeps the first %2 vector registers, which are twice as wide if the CPU has AVX.
%macro call_keeping_vectors 2
    cmp byte [rel has_avx], 0
    je %%narrow
    sub rsp, %2 * 32
    move_vectors %2, 1, vmovups, ymm, 32
    call %1
    move_vectors %2, 0, vmovups, ymm, 32
    add rsp, %2 * 32
    jmp %%done
%%narrow:
    sub rsp, %2 * 16
    move_vectors %2, 1, movups, xmm, 16
    call %1
    move_vectors %2, 0, movups, xmm, 16
    add rsp, %2 * 16
%%done:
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
    cmp byte [rel has_avx], 0
    je .narrow
    vzeroall
    ret
.narrow:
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

; A stub calls this with a description in r11, and then jumps to the library function, whose
; arguments must survive.
baton_before_library_call:
    push rax
    push r9
    push r8
    push rcx
    push rdx
    push rsi
    push rdi
    mov rdi, rbp
    mov rsi, r11
    mov rdx, rsp
    call_keeping_vectors before_library_call, 8
    pop rdi
    pop rsi
    pop rdx
    pop rcx
    pop r8
    pop r9
    pop rax
    ret

; For a call between two instructions, which every register must survive. It passes its frame, and
; then rsi and rdx.
%macro keep_everything_around 1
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
    and rsp, -16
    mov rdi, rbp
    call_keeping_vectors %1, 16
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
%endmacro

__tsan_argument_read:
    keep_everything_around on_argument_read

__tsan_result_write:
    keep_everything_around on_result_write

baton_mfence:
    keep_everything_around on_mfence

section .note.GNU-stack noalloc noexec nowrite progbits
