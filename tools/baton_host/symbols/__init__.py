"""From an address to a name and a line: ELF, DWARF and unwinding. Start at debug_info.

With pyelftools a report takes two to four times as long: docs/performance.md has the figures.
"""
