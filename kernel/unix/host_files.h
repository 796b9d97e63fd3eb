// The files under `--files`, as the host gives them. Each is asked for once and never changes, so
// every schedule of a search finds the same. docs/protocol.md has the format. The caller holds
// sched_lock.
#pragma once

#include "unix/result.h"

struct HostFile {
    enum class Type : char {
        regular = 'f',
        folder = 'd',
        missing = 'n',
        refused = 'x',  // a name with a dot first, a link, a device
    };

    Type type;
    u64 size, modified;
    Pages* contents;  // null until it is fetched; of a folder, its entries
    char* path;       // within the folder
};

/// Null if there is no memory.
HostFile* find_on_host(const char* path);
Status fetch_contents(HostFile& file);
void forget_host_files();
