; Between the program's threads and the conductor.

extern before_library_call, on_mfence, on_unseen_assembly, has_avx
extern on_argument_read, on_result_write, on_mfence_in_version_1
extern on_reflected_call, calls_own_code, on_call_into_library
extern read_quickly, write_quickly, update_quickly, end_frame_quickly
extern read_slowly, write_slowly, update_slowly, end_frame_slowly
global park_thread, clear_vector_registers, become_conductor, resume_main, reflected_call
global baton_before_library_call:function, baton_mfence:function
global baton_read:function, baton_write:function, baton_update:function
global baton_frame_end:function, baton_unseen_assembly:function, baton_indirect_call:function
global baton_v1_tsan_argument_read:function, baton_v1_tsan_result_write:function
global baton_v1_baton_mfence:function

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

; Zeroes %1 bytes below rsp, as scrub_stack in hooks.h does.
%macro scrub 1
%assign below 8
%rep %1 / 8
    mov qword [rsp - below], 0
%assign below below + 8
%endrep
%endmacro

; Calls the function in rax, which may park, and keeps the vector and x87 registers.
call_keeping_floats:
    mov r11, rax
    fnstsw ax
    test ah, 0x38                   ; the top of the x87 stack, which is 0 if that is empty
    jnz .has_long_double
.call:
    push 0
    call_keeping_vectors r11, 16
    pop rax
    ret
.has_long_double:
    sub rsp, 120
    fnsave [rsp]
    call .call
    frstor [rsp]
    add rsp, 120
    ret

; Aligns rsp for a call, and leaves no old value in the gap.
%macro align_stack 0
    mov qword [rsp - 8], 0
    and rsp, -16
%endmacro

; For a call between two instructions, which every register must survive. It passes its frame, and
; then rsi and rdx. %2, if given, is tried first. It touches no vector register, and returns whether
; it has done the job.
%macro keep_everything_around 1-2
    push rbp
    mov rbp, rsp
    push rax
    lahf                            ; popf is slow in QEMU
    seto al
    push rax
    push rdi
    push rsi
    push rdx
    push rcx
    push r8
    push r9
    push r10
    push r11
    align_stack
%if %0 == 2
    mov rdi, rbp
    call %2
    test al, al
    jnz %%done
    mov rsi, [rbp - 4 * 8]
    mov rdx, [rbp - 5 * 8]
    scrub 896
%endif
    mov rdi, rbp
    mov eax, %1
    call call_keeping_floats
%%done:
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
    add al, 0x7f                    ; overflows if seto gave 1
    sahf
    pop rax
    pop rbp
    ret
%endmacro

baton_read:
    keep_everything_around read_slowly, read_quickly

baton_write:
    keep_everything_around write_slowly, write_quickly

baton_update:
    keep_everything_around update_slowly, update_quickly

baton_mfence:
    keep_everything_around on_mfence

baton_unseen_assembly:
    keep_everything_around on_unseen_assembly

baton_indirect_call:
    keep_everything_around on_call_into_library, calls_own_code

; Comes before a return, with the top of the frame in rsi. Only the result must survive.
baton_frame_end:
    push rbp
    mov rbp, rsp
    push rax
    push rdx
    push rsi
    align_stack
    mov rdi, rbp
    call end_frame_quickly
    test al, al
    jnz .done
    scrub 896
    mov rdi, rbp
    mov rsi, [rbp - 3 * 8]
    mov eax, end_frame_slowly
    call call_keeping_floats
.done:
    mov rax, [rbp - 8]
    mov rdx, [rbp - 2 * 8]
    leave
    ret

; The kernel sends a thread here in place of making a Linux call. It has stepped over the red zone
; and pushed a return address. The pushes make an abi::LinuxCall.
reflected_call:
    push rbp
    mov rbp, rsp
    push r9
    push r8
    push r10
    push rdx
    push rsi
    push rdi
    push rax
    mov rdi, rsp
    align_stack
    scrub 1280
    call_keeping_vectors on_reflected_call, 16
    lea rsp, [rbp - 6 * 8]
    pop rdi
    pop rsi
    pop rdx
    pop r10
    pop r8
    pop r9
    pop rbp
    ret 128

; keep_everything_around with the frame that version_1.cpp must have.
%macro version_1_hook 1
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

baton_v1_tsan_argument_read:
    version_1_hook on_argument_read

baton_v1_tsan_result_write:
    version_1_hook on_result_write

baton_v1_baton_mfence_in_version_1:
    version_1_hook on_mfence_in_version_1

section .note.GNU-stack noalloc noexec nowrite progbits
