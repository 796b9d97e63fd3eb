// The end of a search: shrinking the failure, and giving the host what its tokens are made of.
#pragma once

#include "check/state_search.h"

/// `prober` shows whether a shorter schedule still hangs.
void send_tokens(Execution& execution, Findings& findings, StateSearch& prober);
