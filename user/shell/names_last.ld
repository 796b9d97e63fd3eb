/* The table of names holds addresses from an earlier link, so its size must not move anything. */
SECTIONS {
    .names ALIGN(4096) : { */generated/*names.o(.rodata .rodata.*) }
} INSERT AFTER .bss;
