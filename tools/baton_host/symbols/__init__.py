"""From an address to a name and a line: ELF, DWARF and unwinding. Start at debug_info."""
