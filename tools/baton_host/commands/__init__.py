"""The only folder that knows the command line. cli reads it into options, and calls one command.

Each command is a module of its name, whose `main` takes the options and returns the exit status.
"""
