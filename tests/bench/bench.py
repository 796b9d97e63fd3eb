#!/usr/bin/python3
"""`make bench`: every figure of docs/performance.md. Run it on a machine that is otherwise idle.

    bench.py [PART ...]        the parts are listed at the end of this file; the default is all
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path
from statistics import geometric_mean, median

import spin
from baton_host.needs import all_needs
from linux import TIME_LIMIT, Linux

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BATON = ROOT / "tools" / "baton"
SCRATCH = ROOT / os.environ.get("BATON_BUILD", "build") / "bench"
REPEATS = int(os.environ.get("REPEATS", 5))

COMPARED = {
    "mutex": "Mutex, uncontended",
    "contended": "Mutex, 4 threads",
    "hand-off": "Semaphore hand-off",
    "buffer": "Bounded buffer",
    "rwlock": "Readers-writer lock",
    "philosophers": "5 philosophers",
    "barrier": "Barrier, 4 threads",
    "yield": "Yield, 4 threads",
    "create": "Create and join",
}
# Outside the mean.
ALSO_COMPARED = {
    "semaphore": "Semaphore as a lock",
    "semaphore-contended": "  4 threads",
    "named": "  named, 1 thread",
    "signal": "Signal, nobody waits",
    "printf": "printf under a lock",
    "printf-to-file": "  Linux to a file",
}

HOMEWORK = ROOT / "tests" / "system" / "check_programs" / "homework"
# Each program's arguments, by their names in its model; its usual sizes, and larger ones.
PROOFS = {
    "buffer_semaphores": (("ROUNDS", "PAIRS"), (4, 2), (10, 2)),
    "buffer_conditions": (("ROUNDS", "PAIRS"), (4, 2), (10, 2)),
    "philosophers": (("ROUNDS", "SEATS"), (2, 5), (5, 5)),
    "readers_writers": (("ROUNDS", "READERS", "WRITERS"), (2, 3, 1), (3, 3, 2)),
    "counter": (("ROUNDS", "THREADS"), (5, 4), (10, 4)),
    "barrier": (("ROUNDS", "THREADS"), (3, 4), (3, 6)),
}
PROOF_SECONDS = int(os.environ.get("PROOF_SECONDS", 60))


@cache
def linux():
    return Linux(HERE / "workloads.c", SCRATCH)


def baton(*words, **variables):
    return subprocess.run([BATON, *map(str, words)], stdin=subprocess.DEVNULL, capture_output=True,
                          text=True, timeout=TIME_LIMIT, env={**os.environ, **variables})


def on_baton(cpus, names):
    done = baton("run", HERE / "workloads.c", "--cflags=-O2", "--cpus", cpus, "--", *names)
    return done.stdout + done.stderr


def results(output):
    if "done" not in output.split():
        raise SystemExit(f"a workload failed:\n{output}")
    return {name: float(value) for name, value in re.findall(r"result (\S+) (\S+)", output)}


def alternate(*measures, goes_on=lambda *last_round: True):
    """Each measure gives a dictionary. Returns, for each, the lists of its values."""
    rounds = []
    while len(rounds) < REPEATS and (not rounds or goes_on(*rounds[-1])):
        rounds.append([measure() for measure in measures])
    return [{name: [run[name] for run in runs] for name in runs[0]} for runs in zip(*rounds)]


def figure(values, digits=0):
    """The median, and half the range as a percentage of it."""
    spread = 50 * (max(values) - min(values)) / median(values)
    return f"{median(values):>9,.{digits}f} ±{spread:2.0f}%"


def timed(action):
    start = time.perf_counter()
    action()
    return {"seconds": time.perf_counter() - start}


def check(*words, **variables):
    path = SCRATCH / f"check-{os.getpid()}-{time.perf_counter_ns()}.json"
    baton("check", "--json", path, *words, **variables)
    result = json.loads(path.read_text())
    path.unlink()
    return result


def compare():
    """The workloads on Baton and on Linux, in ns for each operation"""
    names = [*COMPARED, *ALSO_COMPARED, "compute", "null-call", "yield-pair"]
    compute = []
    for cpus in (1, 2):
        ours, theirs = alternate(
            lambda: results(on_baton(cpus, [name for name in names if name != "printf-to-file"])),
            lambda: results(linux().run(cpus, names[:-2])))
        ours["printf-to-file"] = ours["printf"]
        # A busy host only adds time, so the fastest runs are the steadier measure there.
        ratios = [{name: pick(theirs[name]) / pick(ours[name]) for name in theirs}
                  for pick in (median, min)]

        def show(titles):
            for name, title in titles.items():
                print(f"{title:24}{figure(ours[name])} {figure(theirs[name])}"
                      + "".join(f"{each[name]:8.2f}" for each in ratios))

        print(f"{f'{cpus} CPU' + 's' * (cpus > 1):24}{'Baton':>14}{'Linux':>15}   ratio fastest")
        show(COMPARED)
        print(f"{'geometric mean':53}"
              + "".join(f"{geometric_mean(map(each.get, COMPARED)):8.2f}" for each in ratios))
        show(ALSO_COMPARED)
        print()
        compute.append((median(ours["compute"]), median(theirs["compute"])))
        if cpus == 1:
            call = median(ours["null-call"])
            switch = median(ours["yield-pair"]) - call
            print(f"floor: 2 null calls of {call:.0f} and a switch of {switch:.0f}; a hand-off is "
                  f"{median(ours['hand-off']) / (2 * call + switch):.2f} times that\n")
    print(f"speed-up of computing threads on 2 CPUs: Baton {compute[0][0] / compute[1][0]:.2f}, "
          f"Linux {compute[0][1] / compute[1][1]:.2f}")


def processes():
    """Processes on Baton and on Linux, in ns for each operation"""
    titles = {"fork": "Fork and wait", "fork-32-mib": "  with 32 MiB touched",
              "pipe": "A pipe's round trip"}
    for cpus in (1, 2):
        ours, theirs = alternate(lambda: results(on_baton(cpus, titles)),
                                 lambda: results(linux().run(cpus, list(titles))))
        print(f"{f'{cpus} CPU' + 's' * (cpus > 1):24}{'Baton':>16}{'Linux':>17}   ratio fastest")
        for name, title in titles.items():
            print(f"{title:24}{figure(ours[name]):>16} {figure(theirs[name]):>16}" + "".join(
                f"{pick(theirs[name]) / pick(ours[name]):8.2f}" for pick in (median, min)))
        print()


def scaling():
    """A block and wake on one CPU, in ns"""
    titles = {"few": "semaphores: 10 threads, 10 objects", "many-threads": "  1,000 threads",
              "many-objects": "  10,000 objects", "holders-few": "mutexes held: 10 threads",
              "holders-many": "  1,000 threads"}
    (costs,) = alternate(lambda: results(on_baton(1, titles)))
    for name, title in titles.items():
        print(f"{title:36}{figure(costs[name])}")


def ring():
    """A ring of 1,000 threads"""
    def measure():
        with subprocess.Popen([BATON, "run", HERE / "ring.cpp", f"--cflags=-I{ROOT / 'kernel'}",
                               "--timeout", "60"], stdin=subprocess.DEVNULL, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            kernel, everything = map(int, process.stdout.readline().split())
            start = time.perf_counter()
            report = process.stderr.read()
        assert report.startswith("deadlock: 1,000 threads"), report
        return {"seconds": time.perf_counter() - start, "lines": report.count("\n"),
                "kernel": kernel, "all": everything}

    (runs,) = alternate(measure)
    print(f"from its closing to the whole report: {figure(runs['seconds'], 2)} s, "
          f"{runs['lines'][0]} lines")
    print(f"memory for each thread: {runs['kernel'][0]:,} bytes of kernel stack and record; "
          f"{median(runs['all']):,.0f} with its user stack and page tables")


def start():
    """Start to exit, in seconds"""
    def compile_and_run():
        source = SCRATCH / "fresh.c"
        source.write_text(f"{(HERE / 'one_meal.c').read_text()}/* {time.time()} */\n")
        assert baton("run", source).returncode == 0

    on_baton(2, [])
    ours, theirs, fresh, grub = alternate(
        lambda: timed(lambda: results(on_baton(2, []))),
        lambda: timed(lambda: results(linux().run(2, []))),
        lambda: timed(compile_and_run),
        lambda: timed(lambda: baton("run", HERE / "one_meal.c", "--boot", "grub")))
    print(f"baton run, already compiled {figure(ours['seconds'], 2)}")
    print(f"booting Linux to run it     {figure(theirs['seconds'], 2)}   ratio "
          f"{median(theirs['seconds']) / median(ours['seconds']):.1f}")
    print(f"baton run of a new C file   {figure(fresh['seconds'], 2)}")
    print(f"baton run --boot grub       {figure(grub['seconds'], 2)}")


def schedules():
    """Five philosophers with one meal each, in schedules a second"""
    def rate():
        result = check(HERE / "one_meal.c", "--strategy", "random", "--jobs", 1, "--timeout", 3)
        assert result["verdict"] == "ok", result
        return {"rate": result["schedules"] / result["seconds"]}

    ours, theirs = alternate(
        rate, lambda: {"rate": 1e9 / results(linux().run(1, ["forked"]))["forked"]})
    print(f"baton check, one job  {figure(ours['rate'])}")
    print(f"Linux, forked reruns  {figure(theirs['rate'])}   ratio "
          f"{median(ours['rate']) / median(theirs['rate']):.1f}")


def rare():
    """A bug in a lock-free stack that takes five preemptions, with one job"""
    result = check(HERE / "stack.c", "--jobs", 1, "--timeout", PROOF_SECONDS)
    print(f"{result['verdict']} after {result['schedules']:,} schedules, {result['states']:,} "
          f"states and {result['seconds']:.1f} s")


def proofs():
    """Homework from source to proof with a cold cache, beside Spin; times in seconds"""
    def prove(name, sizes, form):
        with tempfile.TemporaryDirectory() as empty:
            begun = time.perf_counter()
            result = check(HOMEWORK / f"{name}.c", "--jobs", 1, "--timeout", PROOF_SECONDS,
                           *[f"--cflags=-D{form}"] * bool(form), "--", *sizes, XDG_CACHE_HOME=empty)
            whole = time.perf_counter() - begun
        assert result["verdict"] == "ok", result
        return {"states": result.get("states", 0), "whole": whole, "search": result["seconds"],
                "proved": result["complete"]}

    def columns(runs):
        rates = [states / seconds for states, seconds in zip(runs["states"], runs["search"])]
        return f"{median(runs['states']):11,.0f}{median(rates):11,.0f}{figure(runs['whole'], 2)}"

    if not all_needs()["spin"].find():
        print(f"skipped: {all_needs()['spin'].error()}")
        return
    baton("check", HERE / "one_meal.c", "--schedules", 1)  # so that no row pays for building Baton
    print(f"{'':28}{'Baton: states':>13}{'a second':>11}{'to proof':>14}"
          f"{'Spin: states':>13}{'a second':>11}{'to proof':>14}   ratio")
    for name, (parameters, usual, larger) in PROOFS.items():
        for sizes, form in (usual, ""), (larger, ""), (usual, "FOREVER"), (usual, "COUNTED"):
            definitions = [*map("{}={}".format, parameters, sizes), *["ENDLESS"] * bool(form)]
            measures = partial(prove, name, sizes, form), partial(spin.prove, name, definitions)
            # A search that runs out of time is not worth repeating.
            ours, theirs = alternate(*measures, goes_on=lambda ours, theirs: ours["proved"])
            ratio = median(theirs["whole"]) / median(ours["whole"])
            title = f"{name} {form.lower() or ' '.join(map(str, sizes))}"
            print(f"{title:30}{columns(ours)}  {columns(theirs)}"
                  + (f"{ratio:8.2f}" if all(ours["proved"]) else "   not proved"))


def memory():
    """The memory of baton and its QEMU over a million schedules"""
    def resident_mib(pid):
        children = "".join(map(Path.read_text, Path(f"/proc/{pid}/task").glob("*/children")))
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        return pages / 256 + sum(map(resident_mib, children.split()))

    samples = []
    with subprocess.Popen([BATON, "check", HERE / "one_meal.c", "--strategy", "random",
                           "--schedules", "1000000", "--timeout", "3000"],
                          stdin=subprocess.DEVNULL) as process:
        while process.poll() is None:
            try:
                samples.append(resident_mib(process.pid))
            except OSError:  # a compiler, or QEMU itself, has just ended
                pass
            time.sleep(1)
    print(f"after a tenth: {samples[len(samples) // 10]:.1f} MiB; "
          f"at the end: {samples[-3]:.1f} MiB")


def catalogue():
    """The whole catalogue, already built, two programs at a time"""
    entries = json.loads(baton("list", "--json").stdout)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda entry: check(entry["name"], "--schedules", 1), entries))
        begun = time.perf_counter()
        found = list(pool.map(lambda entry: check(entry["name"]), entries))
    for entry, result in zip(entries, found):
        assert result["verdict"] in entry["verdict"].split(" or "), entry["name"]
    proved = sum(result["complete"] and result["verdict"] == "ok" for result in found)
    slowest = max(zip(found, entries), key=lambda pair: pair[0]["seconds"])
    print(f"{len(entries)} programs in {time.perf_counter() - begun:.0f} s; {proved} proved; the "
          f"longest search is {slowest[1]['name']}, {slowest[0]['seconds']:.1f} s")


def page():
    """The --trace page"""
    subprocess.run([sys.executable, HERE / "trace_page.py"], check=True)


PARTS = {part.__name__: part
         for part in (compare, processes, scaling, ring, start, schedules, rare, proofs, catalogue,
                      page, memory)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        raise SystemExit(f"there is no part {unknown.pop()}; there are {', '.join(PARTS)}")
    sys.stdout.reconfigure(line_buffering=True)
    SCRATCH.mkdir(parents=True, exist_ok=True)
    print(f"Medians of {REPEATS} alternating runs, ± half their range.")
    for chosen in sys.argv[1:] or PARTS:
        print(f"\n== {PARTS[chosen].__doc__} ==\n")
        PARTS[chosen]()
