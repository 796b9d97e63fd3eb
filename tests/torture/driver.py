"""`make torture`: boots torture.cpp and family.cpp again and again, and checks every report."""

import argparse
import itertools
import os
import re
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from baton_host.errors import STATUS_FINDING, BatonError
from baton_host.installation import built, tied_to_us
from baton_host.machine.protocol import Record

from .guest import Report, Run, build, select


class Scenario(NamedTuple):
    plant: str = "nothing"
    rings: int = 0
    policy: str = "stop"
    words: tuple[str, ...] = ()

    @property
    def is_cut_short(self) -> bool:
        """The deadlock ends the program before it can count its operations."""
        return (self.plant, self.policy) == ("owned", "stop")


# Their number is odd, so that each meets every number of CPUs.
SCENARIOS = [
    Scenario(),
    Scenario("owned", 1),
    Scenario("any", 1),
    Scenario("owned", 4, "kill"),
    Scenario(words=("avoid=banker",)),
    Scenario("owned", 4, "rollback"),
    Scenario("pools", 4, "preempt"),
]
# Emulated CPUs that outnumber the host's cores are slow, so they get a smaller share of the work.
SHARES = {1: 2.4, 2: 1.0, 4: 0.4, 8: 0.2}
CPUS = list(SHARES)
FAMILY_VISITS = 4000


def plan(seed: int) -> tuple[Scenario, int]:
    return SCENARIOS[seed % len(SCENARIOS)], CPUS[seed % len(CPUS)]


def planted_rings(output: str) -> list[list[Record]]:
    """A ring is complete when each gate that is wanted in it is also held."""
    rings: list[list[Record]] = [[]]
    for line in re.findall(r"^planted .*", output, re.MULTILINE):
        rings[-1].append(Record(line.encode()))
        if ({member.number("holds") for member in rings[-1]}
                == {member.number("wants") for member in rings[-1]}):
            rings.append([])
    return rings[:-1]


def check_report(report: Report, ring: list[Record], scenario: Scenario) -> None:
    def pairs(word: str) -> set[tuple[int, int]]:
        return {(record.number("thread"), record.number("key")) for record in select(report, word)}

    assert report[0].text("kind") == "deadlock", report[0].fields
    members = {member.number("thread") for member in ring}
    stuck = {thread.number("id") for thread in select(report, "thread")
             if thread.number("stuck") and thread.number("number") > 0}  # main joins the ring
    assert stuck == members, f"planted {members}, reported {stuck}"
    for member in ring:
        thread = member.number("thread")
        assert (thread, member.number("wants")) in pairs("wants"), f"{thread} wants the wrong thing"
        if scenario.plant != "any":
            assert (thread, member.number("holds")) in pairs("holds"), f"{thread} holds nothing"
    if scenario.policy != "stop":
        [recovery] = select(report, "recovery")
        assert recovery.number("victim") in members, recovery.fields


def torture_once(program: Path, seed: int, operations: int,
                 kernel: Path | None = None) -> Counter[str]:
    """Raises AssertionError or BatonError unless all went as planned."""
    scenario, cpus = plan(seed)
    run = Run(program, seed, int(operations * SHARES[cpus]), scenario.plant, scenario.rings,
              cpus=cpus, kernel=kernel,
              words=[f"chaos={seed}", f"on-deadlock={scenario.policy}", *scenario.words])
    run.require_clean_end(STATUS_FINDING if scenario.rings and scenario.policy == "stop" else 0)
    rings, reports = planted_rings(run.stdout), run.reports
    assert len(rings) == len(reports) == scenario.rings, \
        f"{len(rings)} of {scenario.rings} planted, and found {run.findings}: {run.stderr}"
    for report, ring in zip(reports, rings):
        check_report(report, ring, scenario)
    counts = re.findall(r"^operations (\d+)", run.stdout, re.MULTILINE)
    assert len(counts) == (not scenario.is_cut_short), run.stdout
    return Counter(boots=1, operations=sum(map(int, counts)), reports=len(reports),
                   processes=len(select(run.records, "exit")) - 1)


def family_once(program: Path, seed: int, kernel: Path | None = None) -> Counter[str]:
    """The same for family.cpp, which ends in a ring for one seed in three."""
    cpus, rings = CPUS[seed % len(CPUS)], int(seed % 3 == 0)
    run = Run(program, seed, int(FAMILY_VISITS * SHARES[cpus]), rings, cpus=cpus, kernel=kernel,
              words=[f"chaos={seed}"])
    run.require_clean_end(STATUS_FINDING if rings else 0)
    assert run.findings == [("deadlock", "")] * rings, f"{run.findings}: {run.stderr}"
    counts = {word: int(count) for word, count in map(str.split, run.stdout.splitlines())}
    for report in run.reports:
        stuck = [thread for thread in select(report, "thread") if thread.number("stuck")]
        assert len(stuck) == counts["workers"] + 1, "the ring and its parent are stuck"
    return Counter(boots=1, operations=counts["operations"], reports=rings,
                   processes=len(select(run.records, "exit")) - 1)


@contextmanager
def busy_cores() -> Iterator[None]:
    spinners = [subprocess.Popen(tied_to_us([sys.executable, "-c", "while True: pass"]))
                for _ in os.sched_getaffinity(0)]
    try:
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("seed", "boots", "busy-boots", "family-boots", "operations", "jobs"):
        parser.add_argument(f"--{name}", type=int, required=True)
    options = parser.parse_args()
    program, [kernel] = build("torture.cpp", "mix.cpp"), built("kernel.elf")
    family = build("family.cpp")
    seeds = range(options.seed, options.seed + options.boots)
    shares = sum(SHARES[cpus] for scenario, cpus in map(plan, seeds) if not scenario.is_cut_short)
    each = int(options.operations / (shares or 1)) + 1
    totals: Counter[str] = Counter()
    start = time.monotonic()

    def attempt(seed: int) -> Counter[str]:
        try:
            return torture_once(program, seed, each, kernel)
        except (AssertionError, BatonError) as error:
            print(f"seed {seed}, {plan(seed)}: {error}\nTry it again: make torture "
                  f"TORTURE_SEED={seed} TORTURE_BOOTS=1 TORTURE_BUSY_BOOTS=0 "
                  "TORTURE_FAMILY_BOOTS=0 "
                  f"TORTURE_OPERATIONS={int(each * SHARES[plan(seed)[1]])}", flush=True)
            return Counter(boots=1, failures=1)

    def attempt_family(seed: int) -> Counter[str]:
        try:
            return family_once(family, seed, kernel)
        except (AssertionError, BatonError) as error:
            print(f"family seed {seed}: {error}\nTry it again: make torture TORTURE_SEED={seed} "
                  "TORTURE_BOOTS=0 TORTURE_FAMILY_BOOTS=1", flush=True)
            return Counter(boots=1, failures=1)

    def boot_all(some: Iterable[int], boot: Callable[[int], Counter[str]] = attempt) -> None:
        with ThreadPoolExecutor(options.jobs) as pool:
            for counts in pool.map(boot, some):
                totals.update(counts)
                if totals["boots"] % 100 == 0:
                    print(f"{totals['boots']:,} boots, {time.monotonic() - start:.0f} s",
                          flush=True)

    busy = min(options.busy_boots, options.boots)
    remaining = iter(seeds)
    boot_all(itertools.islice(remaining, options.boots - busy))
    with busy_cores():
        boot_all(remaining)
    boot_all(range(options.seed, options.seed + options.family_boots), attempt_family)
    print(f"{totals['operations']:,} operations, {totals['boots']:,} boots ({busy:,} on busy "
          f"cores), {totals['reports']:,} reports checked, {totals['processes']:,} processes "
          f"killed or ended, {totals['failures']:,} failures, "
          f"{time.monotonic() - start:.0f} seconds")
    return 1 if totals["failures"] else 0


if __name__ == "__main__":
    sys.exit(main())
