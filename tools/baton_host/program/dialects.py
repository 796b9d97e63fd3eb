"""Which dialect of C or C++ a file is compiled as.

Coursework is written for any compiler from gcc 4 on, and no one dialect takes it all: C23 has the
keyword `bool`, and older programs define their own. So a second is tried if the first does badly.
"""

import re

# What gnu17 makes of `auto x = 1.5` and `unreachable()`: it compiles them, but not as they mean.
GUESSES = re.compile(r"\[-W(?:error=)?implicit-(?:int|function-declaration)\]")
ERRORS = re.compile(r"(?m)^\S.*: (?:fatal )?error: ")


def dialects(driver: str, version: int, flags: list[str]) -> list[list[str]]:
    """The flags for each attempt. They keep newer compilers as lenient as older ones."""
    if driver == "gcc":
        standards, lenient = ["gnu17", "gnu2x"], ["-fcommon"] + ["-fpermissive"] * (version >= 14)
    else:
        standards, lenient = ["c++20", "gnu++17"], ["-fno-unreachable-traps"] * (version >= 13)
    is_chosen = any(flag.startswith(("-std=", "--std", "-ansi")) for flag in flags)
    return [[f"-std={standard}", *lenient] for standard in standards[:1 if is_chosen else 2]]


def badness(compiled: bool, messages: str) -> tuple[bool, int, int]:
    """Lower is better, and nothing is better than all zeros."""
    return not compiled, len(ERRORS.findall(messages)), len(GUESSES.findall(messages))
