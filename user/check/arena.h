#pragma once

/// Prepares the search's `operator new`, and returns the top of a stack for it, or null.
void* map_search_memory();
