"""--trace and --graph: from the kernel's event log to pictures of what really ran.

    tracer             what a command uses: it listens to frames, and writes the files
    events, turns      a frame's bytes to events, and the checker's notes among them
    timeline, ledger   events to steps and spans, which history keeps within bounds
    family             the processes, and what fork copies
    storyboard         a story: steps and spans with the program's own names and lines
    sentences          each step in words
    page, web/         a story as one HTML page
    perfetto           a story in Chrome's trace event format
    resource_graph     one moment of a story as a resource-allocation graph

Only timeline knows what an event means. The rest draw spans, so the pictures cannot disagree.
"""

FORMAT = 1  # of all that is written here; docs/tracing.md describes it
