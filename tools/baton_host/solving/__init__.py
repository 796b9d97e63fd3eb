"""`baton solve`: reading a table, working it with the kernel's algorithm, and showing the work."""
