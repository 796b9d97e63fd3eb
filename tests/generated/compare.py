"""Compares the checkers with the oracle on a batch of seeds, which share their compiling."""

import os
import shutil
import tempfile
from pathlib import Path
from typing import NamedTuple

from . import c_source, judge, oracle, promela
from .checkers import CHECKERS, SCRATCH, USUAL_PARTS
from .description import PLACES
from .generator import generate

BATCH = 20


class Plan(NamedTuple):
    parts: tuple = USUAL_PARTS
    share: int = 1  # the parts after the first run on one seed in so many
    seconds: float = 10

    def parts_for(self, seed):
        """The parts take turns, so that more seeds get a second opinion. `places` is three runs."""
        return [part for index, part in enumerate(self.parts) if index == 0
                or (seed + index) % (self.share * (3 if part == "places" else 1)) == 0
                or self.share == 1]


def batches(seeds):
    return [[seed for seed in seeds if seed // BATCH == number]
            for number in sorted({seed // BATCH for seed in seeds})]


def places_for(program, truth):
    """The program's own place comes first. Static data can't be used after its end."""
    places = [place for place in PLACES if place != "static" or "gone" not in truth.failures]
    return sorted(places, key=lambda place: place != program.place)


def compare(seeds, plan):
    """Returns a record for each seed, whose `complaints` are empty if all agree."""
    programs = [generate(seed) for seed in seeds]
    truths = oracle.consult(programs, SCRATCH / "oracle")
    runs = {}
    for program, truth in zip(programs, truths):
        own, *others = places_for(program, truth)
        runs[program.seed] = [(part, place) for part in plan.parts_for(program.seed)
                              for place in (others if part == "places" else [own])
                              if truth.is_known]
    source = write_batch([(program, place) for program in programs
                          for place in dict.fromkeys(place for _, place in runs[program.seed])],
                         f"{seeds[0]}-{seeds[-1]}.c")
    # One cache for all the batches would grow to gigabytes.
    with tempfile.TemporaryDirectory() as cache:
        return [examine(program, truth, runs[program.seed], source, plan.seconds, Path(cache))
                for program, truth in zip(programs, truths)]


def write_batch(cases, name):
    path = SCRATCH / "batches" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.getpid()}")
    draft.write_text(c_source.source(cases))
    return draft.replace(path)


def examine(program, truth, runs, source, seconds, cache):
    results, complaints = {}, []
    for part, place in runs:
        checker = CHECKERS[part]
        result = checker.check(program, source, c_source.case_name(program, place), seconds, cache)
        results[part, place] = result
        if complaint := judge.complaint(truth.failures, result, checker.is_thorough):
            complaints.append([complaint, f"{part}, {place}, says {result['verdict']}"])
    if not complaints and judge.is_inconsistent(results.values()):
        complaints.append(["inconsistent", "one proves it and another finds a failure"])
    folder = SCRATCH / "seeds" / str(program.seed)
    shutil.rmtree(folder, ignore_errors=True)
    if complaints:
        keep(program, truth, results, folder)
    return {"seed": program.seed, "features": sorted(program.features), "states": truth.states,
            "failures": sorted(truth.failures), "complaints": complaints, "folder": str(folder),
            "runs": [[part, place, result["verdict"], result.get("complete", False)]
                     for (part, place), result in results.items()]}


def keep(program, truth, results, folder):
    """Leaves the program on its own, its model, and what everybody said of it."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "model.pml").write_text(promela.source([promela.Model(program)]))
    for place in places_for(program, truth):
        (folder / f"{place}.c").write_text(c_source.source([(program, place)]))
    lines = [f"Spin: {truth.states} states, {', '.join(truth.failures) or 'no failure'}"]
    for kind, steps in truth.failures.items():
        lines += ["", f"A shortest way to {kind}:", *(f"    {step}" for step in steps)]
    for (part, place), result in results.items():
        lines += ["", "$ " + CHECKERS[part].command(program, folder / f"{place}.c"),
                  str({name: value for name, value in result.items() if name != "said"}),
                  result["said"]]
    (folder / "report.txt").write_text("\n".join(lines) + "\n")
