"""Asks Spin which failures each program can reach."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import tempfile
from collections import defaultdict
from dataclasses import asdict, dataclass, field
from pathlib import Path

from . import promela
from .hangs import Edge, hangs

TIME_LIMIT = 600
# Without optimization, clang gets through a verifier's one huge function three times as fast.
COMPILER = shutil.which("clang") or "gcc"


@dataclass
class Truth:
    """`failures` has, for each kind that can be reached, the steps of a shortest way to it."""

    states: int = 0
    failures: dict = field(default_factory=dict)

    @property
    def is_known(self):
        return "unmodelled" not in self.failures


def consult(programs, cache):
    """Returns a Truth for each. `cache` is a folder, in which a change to the oracle misses."""
    models = [promela.Model(program) for program in programs]
    method = b"".join(Path(__file__).with_name(name).read_bytes()
                      for name in ("promela.py", "oracle.py", "hangs.py"))
    paths = {model: cache / hashlib.sha256(method + model.text.encode()).hexdigest()[:32]
             for model in models}
    if missing := [model for model in models if not paths[model].exists()]:
        cache.mkdir(parents=True, exist_ok=True)
        for model, truth in zip(missing, verify(missing)):
            draft = paths[model].with_suffix(f".{os.getpid()}")
            draft.write_text(json.dumps(asdict(truth)))
            draft.replace(paths[model])
    return [Truth(**json.loads(paths[model].read_text())) for model in models]


def verify(models):
    """They share one verifier, whose compiling is most of the cost."""
    with tempfile.TemporaryDirectory() as folder:
        def run(*command, **variables):
            done = subprocess.run(command, cwd=folder, env={**os.environ, **variables}, text=True,
                                  capture_output=True, timeout=TIME_LIMIT)
            if done.returncode != 0:
                raise RuntimeError(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
            return done.stdout

        Path(folder, "model.pml").write_text(promela.source(models))
        # Spin's optimizations would change variables after a step has reported its state.
        run("spin", "-o1", "-o2", "-o3", "-a", "model.pml")
        run(COMPILER, "-w", "-O0", "-DSAFETY", "-DNOREDUCE", "-DNOBOUNDCHECK", "-DNOCOMP",
            "-DNOFAIR", "pan.c", "-o", "pan")
        return [read(model, run("./pan", "-n", "-w16", f"-m{promela.MOST_TRANSITIONS + 100}",
                                SEED=str(model.program.seed))) for model in models]


def read(model, output):
    if "too large" in output:
        return Truth(failures={"unmodelled": ["too many states"]})
    edges = [Edge(source, target, model.steps[int(step)], lost == "1",
                  promela.OUTCOMES[int(outcome)])
             for source, target, step, lost, outcome
             in re.findall(r"^edge (\w+) (\w+) (\d+) (\d) (\d)$", output, re.MULTILINE)]
    reached_by = shortest_ways(edges)
    # Four states come before the first step: three of `init`, and the model's own start.
    stored = int(re.search(r"(\d+) states, stored", output)[1])
    if "errors: 0" not in output or stored != len(reached_by) + 4:
        raise RuntimeError(f"seed {model.program.seed}: the graph has {len(reached_by)} states, "
                           f"but Spin says:\n{output[-1500:]}")

    ends = [(edge.source, edge.outcome, [edge]) for edge in edges
            if edge.outcome not in ("none", "end")]
    ends += [(state, kind, []) for state, kind
             in [*re.findall(r"^note (\w+) (\w+)$", output, re.MULTILINE), *hangs(edges)]]
    rank = {state: index for index, state in enumerate(reached_by)}
    truth = Truth(len(reached_by))
    for state, kind, way in sorted(ends, key=lambda end: rank[end[0]]):
        if kind not in truth.failures:
            while edge := reached_by[state]:
                way, state = [edge, *way], edge.source
            truth.failures[kind] = [f"thread {each.node.thread}: {each.node.line}" for each in way]
    return truth


def shortest_ways(edges):
    """For each state, nearest first, the last edge of a shortest way to it."""
    leaving = defaultdict(list)
    for edge in edges:
        leaving[edge.source].append(edge)
    queue = [edges[0].source]
    reached_by = {queue[0]: None}
    for state in queue:
        for edge in leaving[state]:
            if edge.target not in reached_by:
                reached_by[edge.target] = edge
                queue.append(edge.target)
    return reached_by
