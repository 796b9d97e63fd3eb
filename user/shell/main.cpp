// One binary is the shell and every program of the catalogue. argv[0] says which.
#include <stdio.h>
#include <stdlib.h>

#include "runtime/call.h"
#include "shell/catalogue.h"
#include "shell/commands.h"

namespace {

const Program* chosen;

ssize_t discard(void* /*cookie*/, const char* /*bytes*/, size_t size) {
    return static_cast<ssize_t>(size);
}

/// Not done in main, because a process from baton_process_start needs its program's globals and
/// never gets there. The C library passes main's arguments to each constructor.
[[gnu::constructor]] void choose_program(int /*count*/, char** arguments) {
    chosen = find_program(arguments[0]);
    if (!chosen) return;
    if (getenv(quiet_variable)) stdout = fopencookie(nullptr, "w", {.write = discard});
    for (const Constructor construct :
         std::span{chosen->constructors_start, chosen->constructors_end})
        construct();
}

}  // namespace

int main(int count, char** arguments) {
    if (chosen) return chosen->main(count, arguments);
    // The kernel lets only the first process of a machine with no host read its records.
    if (enter_kernel({Call::read_records}) >= 0) run_shell();
    fprintf(stderr, "there is no program '%s'\n", arguments[0]);
    return abi::status_failed;
}
