; The runtime's jumps that C++ can't express.

extern take_checkpoint, finish_cancelled
global baton_checkpoint:function, resume, enter_cancelled

section .text

; int baton_checkpoint(void* data, size_t size)
; With the return address, the pushes make a Registers (recovery.cpp).
baton_checkpoint:
    push r15
    push r14
    push r13
    push r12
    push rbp
    push rbx
    mov rdx, rsp
    sub rsp, 8
    call take_checkpoint
    add rsp, 7 * 8
    ret

; void resume(const Registers*, const void* stack, u64 size, u64 rsp, int result)
; Copies the saved stack over the one that it runs on, so it must use none itself.
resume:
    mov rax, rdi
    mov rsp, rcx
    mov rdi, rcx
    mov rcx, rdx
    rep movsb
    mov rbx, [rax]
    mov rbp, [rax + 8]
    mov r12, [rax + 16]
    mov r13, [rax + 24]
    mov r14, [rax + 32]
    mov r15, [rax + 40]
    mov rcx, [rax + 48]
    mov eax, r8d
    jmp rcx

; The kernel sends a thread here from any instruction. There are no unwind tables for this code, so
; the unwinder stops here and the C library runs the cleanup handlers.
enter_cancelled:
    cld
    call finish_cancelled

section .note.GNU-stack noalloc noexec nowrite progbits
