// The causes of deadlock that come with processes: pipes, signals, and what fork copies.
#pragma once

#include <optional>

#include "shell/diagnose.h"

/// The thread waits for no object.
Diagnosis paused(const Scene& scene, const Thread& thread);
/// All who have the pipe's other end wait on this end too, or for someone to finish.
std::optional<Diagnosis> unserved_pipe(const Scene& scene, const Thread& thread);
Diagnosis unopened_fifo(const Scene& scene, const Use& wanted);
/// Remarks: whoever a reader is stuck behind may only have forgotten to close.
Words open_write_ends(const Scene& scene, const Threads& behind);
/// Corrects or adds to the diagnosis of a dead end, if fork has copied the object.
Diagnosis with_fork(const Scene& scene, const Thread& thread, Diagnosis plain);
