; Where the other CPUs begin. They wake in 16-bit real mode, which reaches only the first MiB, so
; arch/smp.cpp copies this code there, with boot_gdt_pointer right behind it.
%include "boot/boot.inc"

extern enter_long_mode
global trampoline_start, trampoline_end

section .text
bits 16
trampoline_start:
    cli
    o32 lgdt [cs:trampoline_end - trampoline_start]
    mov eax, CR0_PROTECTED
    mov cr0, eax
    jmp dword CODE_32:PHYSICAL(protected_mode)
trampoline_end:

bits 32
protected_mode:
    mov ax, DATA
    mov ds, ax
    jmp enter_long_mode
