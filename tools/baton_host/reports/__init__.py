"""From the kernel's records to sentences and JSON.

The records make a snapshot, who_waits gives it names, explain makes a finding, and render shows it.
"""
