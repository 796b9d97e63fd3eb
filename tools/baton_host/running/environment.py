"""The environment variables that a program starts with."""

import os


def program_environment(lock_order: bool = False) -> dict[str, str]:
    """The user's environment, as a program would get it on Linux, with the runtime's switches."""
    environment = {name: value for name, value in os.environ.items()
                   if not name.startswith("BATON_")}
    if zone := _time_zone_rule():
        environment["TZ"] = zone
    if lock_order:
        environment["BATON_LOCK_ORDER"] = "1"
    return environment


def _time_zone_rule() -> str:
    """A time zone's file, which the program can't open, ends with its rule in POSIX's form."""
    name = os.environ.get("TZ", "/etc/localtime").removeprefix(":")
    try:
        with open(os.path.join("/usr/share/zoneinfo", name), "rb") as file:
            data = file.read()
    except OSError:
        return ""
    rule = data.rstrip(b"\n").rpartition(b"\n")[2] if data.startswith(b"TZif") else b""
    return rule.decode() if rule.isascii() and b"\0" not in rule and rule != b"UTC0" else ""
