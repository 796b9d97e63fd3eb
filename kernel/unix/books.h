// What this folder tells traces, reports and the checker. The caller holds sched_lock.
#pragma once

#include "objects/unix_resource.h"
#include "sched/control.h"
#include "sched/notes.h"

/// For a new object. The name must last as long as it does.
void introduce(Resource& object, u32 value, const char* name = "");

/// For the checker: see abi::Topic. A call that names no object is taken to use them all.
inline abi::Topic& topic() {
    static abi::Topic unheard;
    return control ? control->topic : unheard;
}

/// In seconds since 1970. Under the checker it stands still.
u64 date_for_stamps();
