; What the two ways in, multiboot.asm and other_cpus.asm, have in common.

KERNEL_BASE equ 0xFFFFFFFF80000000
; Until paging is on, a symbol's address is its link address less the base.
%define PHYSICAL(symbol) ((symbol) - KERNEL_BASE)

; Selectors in boot_gdt.
CODE_64 equ 0x08
DATA    equ 0x10
CODE_32 equ 0x18

CR0_PROTECTED equ 1 << 0

section .note.GNU-stack noalloc noexec nowrite progbits
