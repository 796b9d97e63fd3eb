"""Prints the C++ for the `baton` command's sentences; see user/shell/wording.h."""

from baton_host.reports.phrases import FIRST_REAL_TIME_SIGNAL, signal_name
from baton_host.reports.wording import CRASHES, DEADLOCKS, MISUSES, RECOVERIES, REMARKS

from . import c_string


def main() -> None:
    tables = {"deadlock": DEADLOCKS, "crash": CRASHES, "misuse": MISUSES,
              "remark": {name: (text, "") for name, text in REMARKS.items()},
              "recovery": {name: (text, "") for name, text in RECOVERIES.items()},
              "signal": {str(number): (signal_name(number), "")
                         for number in range(1, FIRST_REAL_TIME_SIGNAL)}}
    print('#include "shell/wording.h"\nconstexpr Wording all_wordings[] = {')
    for table, rows in tables.items():
        for name, (text, advice) in rows.items():
            print(f"    {{{', '.join(map(c_string, (table, name, text, advice)))}}},")
    print("};\nconstinit const std::span<const Wording> wordings{all_wordings};")


if __name__ == "__main__":
    main()
