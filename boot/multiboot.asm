; The first instructions. A Multiboot loader leaves us in 32-bit mode with paging off; we build
; page tables, enter long mode and call kernel_main.
%include "boot/boot.inc"

extern kernel_start, kernel_file_end, kernel_end, kernel_main
global boot_entry, enter_long_mode, boot_gdt_pointer, boot_stack_top, boot_function, kernel_root

; Multiboot specification 0.6.96, section 3.1. With the address fields (bit 16) the loader need not
; understand ELF64, which QEMU's does not.
MAGIC equ 0x1BADB002
FROM_LOADER equ 0x2BADB002              ; in eax, section 3.2
FLAGS equ 1 << 0 | 1 << 1 | 1 << 16     ; page-aligned modules, memory sizes, address fields

PRESENT_WRITABLE equ 0x03
LARGE_PAGE       equ 0x80

section .multiboot align=4
header:
    dd MAGIC, FLAGS, -(MAGIC + FLAGS)
    dd PHYSICAL(header), PHYSICAL(kernel_start), PHYSICAL(kernel_file_end), PHYSICAL(kernel_end)
    dd PHYSICAL(boot_entry)

section .text
bits 32
boot_entry:
    mov edi, ebx                        ; the loader's information: kernel_main's argument
    cld
    mov esi, PHYSICAL(not_multiboot)
    cmp eax, FROM_LOADER
    jne give_up

    ; Intel SDM volume 2, "CPUID". A leaf above the highest gives another leaf's answer.
    mov esi, PHYSICAL(not_x86_64)
    mov eax, 0x80000000
    cpuid
    cmp eax, 0x80000001
    jb give_up
    mov eax, 0x80000001
    cpuid
    not edx
    test edx, 1 << 20 | 1 << 29         ; no-execute pages, long mode
    jnz give_up

    ; Four page directories cover the first 4 GiB in pages of 2 MiB.
    xor ecx, ecx
    mov eax, LARGE_PAGE | PRESENT_WRITABLE
.next_page:
    mov [PHYSICAL(directories) + ecx * 8], eax
    add eax, 2 << 20
    inc ecx
    cmp ecx, 4 * 512
    jne .next_page

    lgdt [PHYSICAL(boot_gdt_pointer)]

; Intel SDM volume 3, "Initializing IA-32e Mode". The other CPUs join in here.
enter_long_mode:
    mov eax, 1 << 5                     ; CR4: physical address extension
    mov cr4, eax
    mov eax, PHYSICAL(kernel_root)
    mov cr3, eax
    mov ecx, 0xC0000080                 ; EFER: syscall, long mode, no-execute pages
    rdmsr
    or eax, 1 << 0 | 1 << 8 | 1 << 11
    wrmsr
    ; CR0: monitor the FPU and take its errors as faults, write protection, paging
    mov eax, CR0_PROTECTED | 1 << 1 | 1 << 5 | 1 << 16 | 1 << 31
    mov cr0, eax
    jmp CODE_64:PHYSICAL(.long_mode)

bits 64
default abs
.long_mode:
    mov ax, DATA
    mov ds, ax
    mov es, ax
    mov ss, ax
    xor eax, eax                        ; the way to ring 3 would clear a selector of the loader's,
    mov fs, ax                          ; and on some machines the base with it
    mov gs, ax
    mov rsp, [boot_stack_top]
    mov edi, edi                        ; the upper half is undefined after the change of mode
    xor ebp, ebp                        ; where backtraces end
    push rbp
    jmp [boot_function]

; Too early for `panic`. Sends the frame at esi to COM1, shows its text on the screen, and halts.
bits 32
give_up:
    movzx ecx, word [esi + 1]
    lea ebx, [esi + 3]
    mov edi, 0xB8000
    mov ah, 0x07                        ; grey
.next_letter:
    mov al, [ebx]
    stosw
    inc ebx
    loop .next_letter
    mov ecx, ebx
    sub ecx, esi
    mov dx, 0x3F8
    rep outsb
    mov al, 1
    out 0xF4, al                        ; ends QEMU, as in arch/power.cpp
.halt:
    hlt
    jmp .halt

%macro panic_frame 1
    db 'P'
    dw %%end - %%text
%%text: db %1
%%end:
%endmacro

section .rodata
not_multiboot: panic_frame "the boot loader is not a Multiboot loader"
not_x86_64:    panic_frame "the CPU is not an x86-64 with no-execute pages"

section .data align=4096
; The same memory appears three times: at 0 until the CPUs have started, at the direct map, and
; its first GiB at KERNEL_BASE. arch/layout.h has the picture.
kernel_root:
    dq PHYSICAL(first_4_gib) + PRESENT_WRITABLE
    times 255 dq 0
    dq PHYSICAL(first_4_gib) + PRESENT_WRITABLE
    times 254 dq 0
    dq PHYSICAL(top_512_gib) + PRESENT_WRITABLE
first_4_gib:
%assign gib 0
%rep 4
    dq PHYSICAL(directories) + gib * 4096 + PRESENT_WRITABLE
%assign gib gib + 1
%endrep
    times 508 dq 0
top_512_gib:
    times 510 dq 0
    dq PHYSICAL(directories) + PRESENT_WRITABLE
    dq 0

boot_gdt:
    dq 0
    dq 0x00AF9A000000FFFF               ; CODE_64
    dq 0x00CF92000000FFFF               ; DATA
    dq 0x00CF9A000000FFFF               ; CODE_32
boot_gdt_pointer:
    dw 4 * 8 - 1
    dd PHYSICAL(boot_gdt)

; The first CPU changes these two before it starts each of the others.
align 8
boot_stack_top: dq first_stack + 16384
boot_function:  dq kernel_main

section .bss align=4096
directories: resb 4 * 4096
first_stack: resb 16384
