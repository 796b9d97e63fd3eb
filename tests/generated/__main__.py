"""`make generated`: compares `baton check` with Spin on generated programs."""

import argparse
import json
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from . import oracle
from .checkers import CHECKERS, SCRATCH, USUAL_PARTS
from .compare import Plan, batches, compare, keep
from .generator import generate

JOURNAL = SCRATCH / "journal.jsonl"


def seed_range(text):
    first, _, last = text.partition("-")
    return range(int(first), int(last or first) + 1)


def parse():
    parser = argparse.ArgumentParser("generated", description=__doc__)
    parser.add_argument("--seeds", type=seed_range, nargs="+", default=[range(200)],
                        metavar="FIRST-LAST")
    parser.add_argument("--parts", nargs="+", choices=[*CHECKERS, "spin"], default=USUAL_PARTS,
                        help="spin alone only fills the oracle's cache")
    parser.add_argument("--share", type=int, default=8,
                        help="each part after the first runs on one seed in so many")
    parser.add_argument("--timeout", type=float, default=10, help="seconds for each check")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--resume", action="store_true",
                        help="skip the seeds on which the last run, with these parts, agreed")
    parser.add_argument("--show", action="store_true",
                        help="only write each seed's folder, with its C files and its model")
    return parser.parse_args()


def show(seeds):
    for seed in seeds:
        program, folder = generate(seed), SCRATCH / "seeds" / str(seed)
        keep(program, *oracle.consult([program], SCRATCH / "oracle"), {}, folder)
        print(folder)


def agreed_before(seeds, plan):
    lines = JOURNAL.read_text().splitlines() if JOURNAL.exists() else []
    records = [json.loads(line) for line in lines if line.endswith("}")]
    return {each["seed"]: each for each in records if each["seed"] in seeds
            and not each["complaints"]
            and {run[0] for run in each["runs"]} >= set(plan.parts_for(each["seed"]))}


def table(title, counts):
    print(f"\n{title}")
    for name, count in sorted(counts.items()):
        print(f"  {count:6,}  {name}")


def summarize(records):
    known = [each for each in records if "unmodelled" not in each["failures"]]
    table("Spin", Counter(" and ".join(each["failures"]) or "no failure" for each in known))
    table("Verdicts", Counter(f"{part}: {verdict}" + ", complete" * (verdict == "ok" and complete)
                              for each in known for part, _, verdict, complete in each["runs"]))
    print(f"\n{'Features':48} seeds  correct  disagree")
    for feature in sorted({feature for each in known for feature in each["features"]}):
        having = [each for each in known if feature in each["features"]]
        print(f"  {feature:46}{len(having):6,}{sum(not each['failures'] for each in having):9,}"
              f"{sum(bool(each['complaints']) for each in having):10,}")
    table("Seeds with each complaint", Counter(
        kind for each in known for kind in {kind for kind, _ in each["complaints"]}))
    sizes = sorted(each["states"] for each in known) or [0]
    print(f"\n{len(known):,} programs, of {sizes[len(sizes) // 2]:,} states in the median and "
          f"{sizes[-1]:,} at most; {len(records) - len(known):,} more are beyond the model; "
          f"{sum(bool(each['complaints']) for each in known):,} disagree")


def main():
    options = parse()
    seeds = sorted({seed for each in options.seeds for seed in each})
    if options.show:
        return show(seeds)
    plan = Plan(tuple(part for part in options.parts if part != "spin"), options.share,
                options.timeout)
    records = list(agreed_before(set(seeds), plan).values()) if options.resume else []
    left = sorted(set(seeds) - {each["seed"] for each in records})
    SCRATCH.mkdir(parents=True, exist_ok=True)
    with open(JOURNAL, "a" if options.resume else "w", buffering=1) as journal:
        pool = ProcessPoolExecutor(options.jobs)
        try:
            for batch in pool.map(partial(compare, plan=plan), batches(left)):
                for each in batch:
                    journal.write(json.dumps(each) + "\n")
                    records.append(each)
                    for kind, detail in each["complaints"]:
                        print(f"seed {each['seed']}: {kind}: {detail}; Spin finds "
                              f"{', '.join(each['failures']) or 'nothing'}; {each['folder']}")
                    if len(records) % 500 == 0:
                        print(f"{len(records):,} of {len(seeds):,}")
        finally:
            pool.shutdown(cancel_futures=True)
    summarize(records)
    return any(each["complaints"] for each in records)


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    sys.exit(main())
