"""Fixtures for tests that use Baton as its users do, through the `baton` command.

    def test_it(baton, write):
        done = baton("run", write("a.c", "int main(void) { return 3; }"), "--cpus", 1)
        assert (done.verdict, done.status) == ("ok", 3)

Each test runs in its own empty folder.
"""

import itertools
import json
import os
import subprocess
import textwrap
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BATON = ROOT / "tools" / "baton"
TIME_LIMIT = 180  # seconds; generous, because it may include building on a busy machine


@dataclass
class Done:
    """A finished command. `json` is what it wrote with --json, if it is one that can."""

    status: int
    stdout_bytes: bytes
    stderr: str
    json: dict | None = None

    @property
    def stdout(self):
        return self.stdout_bytes.decode(errors="replace")

    @property
    def verdict(self):
        assert self.json, self.stderr
        return self.json["verdict"]

    @property
    def finding(self):
        assert self.json and self.json["findings"], self.stderr
        return self.json["findings"][0]

    @property
    def culprits(self):
        """The first finding's threads, by name."""
        return {thread["name"]: thread for thread in self.finding["threads"]}

    @property
    def waits(self):
        """What each culprit waits for."""
        return {name: thread["waits_for"] for name, thread in self.culprits.items()}


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def baton_environment():
    """The cache is under build/, so that it lasts between runs and stays out of the user's own."""
    environment = {**os.environ, "XDG_CACHE_HOME": str(ROOT / "build" / "test-cache")}
    environment.pop("NO_COLOR", None)
    return environment


@pytest.fixture
def write(tmp_path):
    """write(name, text or bytes) makes a file in the test's folder and returns `name`."""
    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            content = textwrap.dedent(content).removeprefix("\n").encode()
        path.write_bytes(content)
        return name

    return write_file


@pytest.fixture
def start_baton(tmp_path, baton_environment):
    """start_baton(*words, **Popen's options) returns a process, which ends with the test."""
    started = []

    def start(*words, env=None, command=BATON, **options):
        defaults = {"cwd": tmp_path, "stdin": subprocess.PIPE, "stdout": subprocess.PIPE,
                    "stderr": subprocess.PIPE}
        started.append(subprocess.Popen([command, *map(str, words)], **{**defaults, **options},
                                        env={**baton_environment, **(env or {})}))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def baton(start_baton, tmp_path_factory):
    """baton(*words, input=, env=, cwd=, timeout=) runs the command to its end and returns Done."""
    numbers = itertools.count()
    results = tmp_path_factory.mktemp("results")

    def run(*words, input=b"", timeout=TIME_LIMIT, **options):
        path = results / f"{next(numbers)}.json"
        if words and words[0] in ("run", "check", "replay", "debug") and "--json" not in words:
            words = (words[0], "--json", path, *words[1:])
        process = start_baton(*words, **options)
        stdout, stderr = process.communicate(
            input.encode() if isinstance(input, str) else input, timeout)
        return Done(process.returncode, stdout or b"", (stderr or b"").decode(errors="replace"),
                    json.loads(path.read_text()) if path.exists() else None)

    return run


@pytest.fixture
def native(tmp_path, tmp_path_factory):
    """native(*sources, args=, input=) compiles and runs the program on the host; returns Done."""
    def run(*sources, args=(), input=b""):
        executable = tmp_path_factory.mktemp("native") / "a.out"
        is_c = all(str(source).endswith(".c") for source in sources)
        compiler = ["gcc", "-std=gnu17"] if is_c else ["g++", "-std=c++20"]
        subprocess.run([*compiler, "-w", *sources, "-pthread", "-lm", "-o", executable],
                       cwd=tmp_path, check=True, timeout=TIME_LIMIT)
        done = subprocess.run([executable, *args], cwd=tmp_path, capture_output=True,
                              input=input.encode() if isinstance(input, str) else input,
                              timeout=TIME_LIMIT)
        return Done(done.returncode, done.stdout, done.stderr.decode(errors="replace"))

    return run
