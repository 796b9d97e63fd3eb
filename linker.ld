/* The kernel is loaded at 1 MiB and runs in the top 2 GiB of every address space. The Multiboot
 * header tells the loader to copy the file flat, so the file must be laid out as memory is. */
ENTRY(boot_entry)
KERNEL_BASE = 0xFFFFFFFF80000000;

PHDRS {
    text PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
}

SECTIONS {
    . = KERNEL_BASE + 1M;
    kernel_start = .;
    .text : AT(ADDR(.text) - KERNEL_BASE) {
        KEEP(*(.multiboot)) /* a loader looks for it in the first 8 KiB */
        *(.text .text.*)
    } :text
    .rodata : {
        *(.rodata .rodata.*)
        . = ALIGN(8);
        constructors_start = .;
        KEEP(*(.init_array))
        constructors_end = .;
        /* Data gets pages of its own: QEMU is slow to write to a page that holds code. */
        . = ALIGN(4K);
    } :text
    .data : { *(.data .data.*) } :data
    kernel_file_end = .;
    .bss : { *(.bss .bss.* COMMON) } :data
    kernel_end = .;

    .debug_abbrev 0 : { *(.debug_abbrev) }
    .debug_addr 0 : { *(.debug_addr) }
    .debug_aranges 0 : { *(.debug_aranges) }
    .debug_frame 0 : { *(.debug_frame) }
    .debug_info 0 : { *(.debug_info) }
    .debug_line 0 : { *(.debug_line) }
    .debug_line_str 0 : { *(.debug_line_str) }
    .debug_loc 0 : { *(.debug_loc) }
    .debug_loclists 0 : { *(.debug_loclists) }
    .debug_ranges 0 : { *(.debug_ranges) }
    .debug_rnglists 0 : { *(.debug_rnglists) }
    .debug_str 0 : { *(.debug_str) }
    .debug_str_offsets 0 : { *(.debug_str_offsets) }
    .symtab 0 : { *(.symtab) }
    .strtab 0 : { *(.strtab) }
    .shstrtab 0 : { *(.shstrtab) }

    /* Whatever a newer toolchain adds must not land in front of the Multiboot header. */
    /DISCARD/ : { *(*) }
}
