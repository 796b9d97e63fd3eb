"""The host's side of Baton: it compiles a program, boots it, and explains what the kernel saw.

A run goes through these modules in order:

    cli, options       what the user asked for
    builder            source files to a static executable
    machine, qemu      the executable to a stream of frames
    observer           frames to snapshots, the kernel's view of one moment
    explain            a snapshot to a finding, with the names that debug_info knows
    render, result     a finding to text and to JSON

A run that finds nothing never imports the reporting modules, which keeps it quick to start.
"""

VERSION = "1.0.0"
