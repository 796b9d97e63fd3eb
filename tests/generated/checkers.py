"""The ways to check a generated program. Each returns a result like that of `baton check`."""

import json
import os
import shlex
import signal
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
SCRATCH = ROOT / os.environ.get("BATON_BUILD", "build") / "generated"
KEPT = ("verdict", "complete", "checker_bug", "states", "schedules", "seconds", "gaps", "notes")
SPARE_SECONDS = 240  # beyond the search: for building on a busy machine, and for shrinking


class Baton(NamedTuple):
    options: tuple = ()
    variables: dict = {}
    is_thorough: bool = True

    def words(self, program, source):
        return [str(ROOT / "tools" / "baton"), "check", str(source), "--jobs", "1", *self.options,
                *["--allow-races"] * program.allows_races]

    def command(self, program, source):
        return shlex.join([*map("=".join, self.variables.items()), *self.words(program, source)])

    def check(self, program, source, case, seconds, cache):
        environment = {**os.environ, "XDG_CACHE_HOME": str(cache), **self.variables}
        with tempfile.NamedTemporaryFile("r", suffix=".json") as file:
            try:
                said = subprocess.run(
                    [*self.words(program, source), "--timeout", str(seconds), "--json", file.name,
                     "--", case], env=environment, stdin=subprocess.DEVNULL, capture_output=True,
                    text=True, errors="replace", timeout=seconds + SPARE_SECONDS).stderr
            except subprocess.TimeoutExpired:
                return {"verdict": "none", "said": "baton did not end"}
            result = json.loads(Path(file.name).read_text() or '{"verdict": "none"}')
        return {"said": said, **{name: result[name] for name in KEPT if name in result}}


class Host(NamedTuple):
    """One run on Linux, which tests the oracle and not Baton."""

    flags: tuple = ()
    is_thorough: bool = False

    def command(self, program, source):
        return shlex.join(["gcc", "-pthread", *self.flags, str(source)]) + " && ./a.out"

    def check(self, program, source, case, seconds, cache):
        executable = cache / f"{source.stem}{''.join(self.flags)}"
        if not executable.exists():
            subprocess.run(["gcc", "-w", "-pthread", *self.flags, source, "-o", executable],
                           check=True, timeout=SPARE_SECONDS)
        is_endless = "ending: endless" in program.features
        options = ("halt_on_error=1 detect_deadlocks=0 report_thread_leaks=0 atexit_sleep_ms=0 "
                   f"report_bugs={int(not program.allows_races)}")
        try:
            done = subprocess.run([executable, case], env={**os.environ, "TSAN_OPTIONS": options},
                                  stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True,
                                  errors="replace", timeout=0.1 if is_endless else seconds)
        except subprocess.TimeoutExpired:
            return {"verdict": "ok" if is_endless else "deadlock", "said": "it did not end"}
        verdict = {0: "ok", -signal.SIGABRT: "assertion"}.get(done.returncode, "crash")
        if "WARNING: ThreadSanitizer" in done.stderr:
            is_race = "data race" in done.stderr or "use-after-free" in done.stderr
            verdict = "race" if is_race else "misuse"
        return {"verdict": verdict, "said": done.stderr}


# `places` checks the program again with its shared data in each of the other places.
CHECKERS = {
    "auto": Baton(),
    "states": Baton(("--strategy", "states")),
    "random": Baton(("--strategy", "random", "--schedules", "200"), is_thorough=False),
    "unreduced": Baton(("--strategy", "states"), {"BATON_PLAN": "unreduced"}),
    "places": Baton(),
    "native": Host(),
    "tsan": Host(("-g", "-fsanitize=thread")),
}
USUAL_PARTS = ("auto", "states", "random", "unreduced", "places")
