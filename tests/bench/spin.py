"""Proves one of models/ with Spin, as its users do: generate, compile and verify."""

import re
import subprocess
import tempfile
import time
from pathlib import Path

from baton_host.needs import tool
from linux import TIME_LIMIT

MODELS = Path(__file__).resolve().with_name("models")


def prove(name, definitions):
    """Returns the states, the seconds in all, and those of the search alone."""
    commands = ([tool("spin"), *(f"-D{each}" for each in definitions), "-a",
                 MODELS / f"{name}.pml"],
                ["gcc", "-w", "-O2", "-DSAFETY", "pan.c", "-o", "pan"],
                ["./pan", "-n", "-m100000"])
    with tempfile.TemporaryDirectory() as folder:
        times = [time.perf_counter()]
        for command in commands:
            said = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True,
                                  check=True, timeout=TIME_LIMIT).stdout
            times.append(time.perf_counter())
    if "errors: 0" not in said or re.search("depth too small|not completed", said):
        raise SystemExit(f"Spin did not prove {name}:\n{said}")
    return {"states": float(re.search(r"(\S+) states, stored", said)[1]),
            "whole": times[-1] - times[0], "search": times[-1] - times[-2]}
