"""Prints the C++ for the shell's list of programs."""

from baton_host.program import catalogue

from . import c_string


def _prefix(entry: catalogue.Entry) -> str:
    """As user/shell/shell.mk renames the program's symbols."""
    return "catalogue_" + entry.name.replace("-", "_").replace("/", "__")


def _program(entry: catalogue.Entry) -> str:
    texts = map(c_string, (entry.name, entry.summary, " ".join(entry.options)))
    symbols = (f"{_prefix(entry)}_{name}"
               for name in ("main", "constructors_start", "constructors_end"))
    return ", ".join([*texts, str(entry.is_default).lower(), *symbols])


def main() -> None:
    entries = catalogue.entries()
    print('#include "shell/catalogue.h"')
    for prefix in map(_prefix, entries):
        print(f'extern "C" int {prefix}_main(int, char**);')
        print(f"extern const Constructor {prefix}_constructors_start[], "
              f"{prefix}_constructors_end[];")
    print("constexpr Program all_programs[] = {")
    for entry in entries:
        print(f"    {{{_program(entry)}}},")
    print("};\nconstinit const std::span<const Program> programs{all_programs};")


if __name__ == "__main__":
    main()
