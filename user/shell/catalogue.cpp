#include "shell/catalogue.h"

#include <algorithm>

std::string_view Program::problem() const {
    const std::string_view full{name};
    return full.substr(0, full.find('/'));
}

const Program* find_program(std::string_view name) {
    if (name.ends_with('/')) name.remove_suffix(1);
    for (const Program& program : programs)
        if (program.name == name || (program.is_default && program.problem() == name))
            return &program;
    return nullptr;
}

std::vector<const Program*> programs_of(std::string_view problem) {
    if (problem.ends_with('/')) problem.remove_suffix(1);
    std::vector<const Program*> found;
    for (const Program& program : programs)
        if (program.problem() == problem) found.push_back(&program);
    return found;
}

std::vector<std::string> problem_names() {
    std::vector<std::string> names;
    for (const Program& program : programs)
        if (std::find(names.begin(), names.end(), program.problem()) == names.end())
            names.emplace_back(program.problem());
    return names;
}
