// Under the checker a Linux call that another thread could notice must be a scheduling point, even
// one that the C library makes by itself. abi/control.h has the rules.
#pragma once

#include "syscall/syscall.h"

/// Where the runtime takes such calls. With 0, as for a token of version 1, we lack them.
extern u64 reflection_entry;

/// For a controlled thread. Returns false if the call should simply be carried out. Otherwise
/// `result` is what the thread gets in rax.
bool reflect(u64 number, const Arguments& call, Result& result);
