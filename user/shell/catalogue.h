// The programs in this binary. tools/iso/index.py makes the list from catalogue.ini.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

using Constructor = void (*)();

struct Program {
    const char* name;  // PROBLEM/VARIANT
    const char* summary;
    const char* options;  // what `baton run` would boot it with
    bool is_default;
    int (*main)(int, char**);
    const Constructor* constructors_start;
    const Constructor* constructors_end;

    std::string_view problem() const;
};

extern const std::span<const Program> programs;

/// If this is in a program's environment, its standard output goes nowhere.
constexpr const char* quiet_variable = "BATON_QUIET";

/// By its full name, or by the name of the problem whose default it is; else null.
const Program* find_program(std::string_view name);
std::vector<const Program*> programs_of(std::string_view problem);
std::vector<std::string> problem_names();
