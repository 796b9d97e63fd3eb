/* Gathers the user's own code in one range, apart from what it inlines from the C++ library and
 * from <baton/...>. A report's "site" is then simply the first return address in that range.
 * The user's object files are named *.user.o and compiled with -ffunction-sections. */
SECTIONS {
    .text.program : ALIGN(4096) {
        /* QEMU chains a call only within a page, so the locks' fast paths share the program's first. */
        *(.text.fast_path)
        baton_compiled_start = .;
        /* The library's own retry loops, which the checker knows to be harmless. */
        *.user.o(.text._ZSt4lockI* .text._ZNSt8__detail11__lock_impl* .text._ZNSt8__detail13__atomic_spin*)
        baton_retry_end = .;
        *.user.o(.text._ZSt* .text._ZNSt* .text._ZNKSt* .text._ZNVSt* .text._ZNVKSt* .text._ZNSa*
                 .text._ZZSt* .text._ZZNSt* .text._ZZNKSt* .text._ZN9__gnu_cxx* .text._ZNK9__gnu_cxx*
                 .text._ZL*__gthread* .text._ZN5baton* .text._ZNK5baton* .text._ZZN5baton*)
        baton_program_start = .;
        *.user.o(.text .text.*)
        baton_program_end = .;
    }
    /* So that the checker can tell its own frames from the libraries'. */
    .text.runtime : {
        baton_runtime_start = .;
        */lib/check.o(.text .text.*)
        baton_runtime_end = .;
    }
    baton_operator_new = DEFINED(_Znwm) ? _Znwm : 0;
    baton_program_size = ABSOLUTE(baton_program_end - baton_program_start);
} INSERT BEFORE .text;
