"""From an address to a name and a line: ELF, DWARF and unwinding. Start at debug_info.

pyelftools is much slower at symbols and .eh_frame, and before 0.28 it cannot read DWARF 5.
"""
