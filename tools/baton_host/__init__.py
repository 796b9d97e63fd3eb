"""The host's side of Baton: it compiles a program, boots it, and explains what the kernel saw.

Each of these imports only those above it; tools/check_imports.py sees to that.

    errors, terminal, needs, installation
    symbols/    from an address to a name and a line
    program/    from sources to an executable
    machine/    from an executable to a stream of frames
    reports/    from the kernel's records to sentences and JSON
    running/    one run, from boot to verdict
    tracing/    --trace and --graph
    checking/   baton check and baton replay
    solving/    baton solve
    commands/   the command line

A run that finds nothing never imports the modules that read debug information or explain a finding,
which keeps it quick to start.
"""

VERSION = "1.0.0"
