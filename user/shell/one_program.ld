/* Takes one program's constructors out of the list that the C library runs, so that they run only
 * in a process that was started as this program. Every other section keeps its name. */
SECTIONS {
    .data.constructors 0 : ALIGN(8) {
        constructors_start = .;
        *(SORT_BY_INIT_PRIORITY(.init_array.*) .init_array)
        constructors_end = .;
    }
}
