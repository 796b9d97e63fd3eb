// Baton's own calls for processes. Unlike a forked one, such a process runs the program afresh.
#include <baton/calls.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "runtime/self.h"

namespace {

int spawn(char* const arguments[], const char* setting, Site site) {
    const char* const entry[] = {setting, nullptr};
    const char* const lock_order[] = {reports_lock_order ? "BATON_LOCK_ORDER=1" : nullptr, nullptr};
    const char* const* const lists[] = {arguments, entry, lock_order, environ};
    size_t size = 0, count = 0;
    while (arguments[count]) ++count;
    for (const char* const* list : lists)
        for (; list && *list; ++list) size += strlen(*list) + 1;

    char* strings = static_cast<char*>(malloc(size + 1));
    if (!strings) return -1;
    char* end = strings;
    for (const char* const* list : lists)
        for (; list && *list; ++list) end = stpcpy(end, *list) + 1;
    const i64 id = call({Call::spawn, site, key_of(strings), size, count});
    free(strings);
    return static_cast<int>(with_errno(id));
}

}  // namespace

extern "C" {

int baton_process_start(int (*entry)(long), long argument) {
    char setting[64];
    snprintf(setting, sizeof setting, "BATON_ENTRY=%lu,%ld", reinterpret_cast<u64>(entry),
             argument);
    return spawn(program_arguments, setting, caller());
}

int baton_process_spawn(char* const arguments[]) {
    return spawn(arguments, nullptr, caller());
}

int baton_process_wait(int process, int* exit_status) {
    const i64 result =
        cancellation_point({Call::wait, caller(), static_cast<u64>(process), 0, abi::never});
    if (result >= 0 && exit_status) *exit_status = static_cast<int>(result);
    return error_of(result);
}

int baton_process_kill(int process) {
    return error_of(call({Call::kill, caller(), static_cast<u64>(process)}));
}

}  // extern "C"
