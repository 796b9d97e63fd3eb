"""baton check: search the program's schedules for a failure."""

import shlex

from .. import terminal
from ..checking import verdicts
from ..checking.coverage import Coverage
from ..checking.marks import arguments_mark, program_mark
from ..checking.narration import Names
from ..checking.rules import Rules
from ..checking.search import Effort, Search
from ..checking.subject import Subject
from ..checking.token import Token
from ..checking.transcript import NOT_DETERMINISTIC
from ..errors import STATUS_INTERRUPTED, BatonError
from ..machine.machine import Machine
from ..machine.program_input import Input
from ..machine.protocol import Record
from ..program.builder import build
from ..reports.finding import Finding
from ..reports.lacks import LackedCall
from ..reports.phrases import count
from ..reports.result import Result
from ..running.observer import Observer
from ..running.session import on_interrupt
from ..symbols.debug_info import DebugInfo
from .from_options import setup_of, sources_of
from .options import Options

MAX_OUTCOMES_SHOWN = 20
MAX_OUTCOME_LINES = 10
MAX_OTHER_RACES = 5
REPLAY_SECONDS = 120.0
LESSER = ("race", "exit")  # the search goes on after these, and any other takes their place
OWN_BUG = ("a random schedule found this after the search had called the program proved, so Baton "
           "has a bug; please report it, with the program")


def main(options: Options) -> int:
    source = Input(options.input, replayable=True)
    sources = sources_of(options)
    if options.start:
        return _refuse_start(options)
    rules, setup = _rules(options), setup_of(options)
    program = build(sources, f"check-{rules.version}")
    subject = Subject(sources, program, options.arguments, setup)
    if has_assembly := subject.has_atomic_assembly():
        terminal.note("baton check can't see what inline assembly does to memory, so it may miss "
                      "a bug or report a false one; use <stdatomic.h> in its place")
    effort = Effort(options.strategy, options.timeout, options.schedules, options.seed,
                    options.jobs)
    search = Search(subject, rules, effort, source)
    with on_interrupt(search.interrupt):
        search.run()
    lacked = _lacked_calls(search)
    gaps = [call.gap() for call in lacked if call.matters]
    coverage = Coverage(search, rules, has_assembly, gaps)
    marks = program_mark(sources), arguments_mark(options.arguments), rules

    extra: dict[str, object] = {**coverage.json(), "schedule": None, "preemptions": None}
    if options.outcomes:
        extra["outcomes"] = _show_outcomes(search, marks)
    failures = [record for job in search.jobs for record in job.transcript.all("failure")]
    failure = min(failures, key=lambda record: record.text("verdict") in LESSER, default=None)
    if failure is None:
        result = Result("ok", 0 if coverage.complete else None,
                        notes=[call.note() for call in lacked], extra=extra)
        terminal.say(coverage.text())
        for call in lacked:
            if not call.matters:
                terminal.note(call.note())
        if options.trace or options.graph:
            terminal.note("no schedule failed, so there is none to draw")
    else:
        result = _explain(options, source, Token.found(failure, *marks), failure, search)
        result.extra = extra | result.extra
        if coverage.has_own_bug:
            result.notes.append(OWN_BUG)
            terminal.note(OWN_BUG)
        if result.verdict in LESSER:
            terminal.say("\n" + coverage.text("no other failure"))
    if options.json:
        result.write_json(options.json)
    if result.verdict == "ok":
        return STATUS_INTERRUPTED if search.interrupted else 0
    return result.status


def _refuse_start(options: Options) -> int:
    sentence = "baton check can't search a process that --start begins"
    finding = Finding("unsupported", sentence, call="--start",
                      advice="Use baton run, or have one program fork the others without exec.")
    terminal.say(f"{terminal.paint('unsupported:', 'bad')} {sentence}\n\n{finding.advice}")
    result = Result("unsupported", None, [finding],
                    extra={"schedules": 0, "states": 0, "complete": False, "gaps": [sentence + "."],
                           "covered": None, "schedule": None, "preemptions": None})
    if options.json:
        result.write_json(options.json)
    return result.status


def _rules(options: Options) -> Rules:
    cooperative = options.scheduler == "cooperative"
    # One CPU has one store buffer, which all its threads see through.
    tso = options.memory == "tso" and options.cpus > 1 and not cooperative
    # A deadlock that is left alone is a failure all the same.
    policy = "stop" if options.on_deadlock == "alarm" else options.on_deadlock
    return Rules(options.cpus, policy, tso, options.spurious, options.starvation,
                 options.trust_sleep, options.allow_races, options.outcomes, cooperative,
                 options.avoid is not None)


def _lacked_calls(search: Search) -> list[LackedCall]:
    """Those that were made on any schedule."""
    observer = Observer(search.subject.program.executable, lambda _: None, lambda _: None)
    for job in search.jobs:
        for frame in job.kernel_frames:
            observer.feed(frame)
    return observer.lacked


def _explain(options: Options, source: Input, token: Token, failure: Record,
             search: Search) -> Result:
    from ..checking.one_schedule import Replay
    from ..tracing.tracer import Tracer

    program = search.subject.program
    replay = Replay(search.subject, token,
                    Tracer(program, options.arguments, options.trace, options.graph))
    with Machine(replay.boot(), source, REPLAY_SECONDS) as machine:
        for frame in machine.frames():
            replay.feed(frame)
    result = replay.finish()
    if result.seen != failure.text("verdict") or not result.findings:
        raise BatonError(NOT_DETERMINISTIC)
    terminal.say(replay.text(result.findings[0], f", on schedule {failure.number('number'):,}",
                             with_output=True))

    others = _other_races(search, DebugInfo(program.executable), result.findings)
    if others:
        lines = [f"  {terminal.harmless(race.message)}" for race in others[:MAX_OTHER_RACES]]
        terminal.say("\n".join(["", "Races seen on the way:", *lines]))
    if result.verdict == "race":
        result.findings += others
    command = _replay_command(options, str(token))
    terminal.say(f"\nReplay: {terminal.harmless(command)}"
                 + "\nGive it the same input." * bool(source.kept and not options.input))
    result.extra = {**replay.json(), "replay": command}
    return result


def _replay_command(options: Options, token: str) -> str:
    words = ["baton", "replay", *options.operands, "--schedule", token]
    if options.cflags:
        words.append(f"--cflags={shlex.join(options.cflags)}")
    for name, value in (("--input", options.input), ("--files", options.files),
                        ("--ram", options.ram)):
        if name in options.given:
            words += [name, str(value)]
    for name, files in options.program:
        words += ["--program", f"{name}={','.join(files)}"]
    if options.arguments != (options.entry.check_arguments if options.entry else []):
        words += ["--", *options.arguments]
    return shlex.join(words)


def _other_races(search: Search, info: DebugInfo, shown: list[Finding]) -> list[Finding]:
    """One for each pair of lines."""
    def lines_of(race: Finding) -> frozenset[str]:
        return frozenset(str(thread.at) for thread in race.threads)

    names = Names(info, [], {})
    seen = {lines_of(finding) for finding in shown if finding.kind == "race"}
    races = []
    for record in (record for job in search.jobs for record in job.transcript.all("race")):
        if lines_of(race := verdicts.race(record, names)) not in seen:
            seen.add(lines_of(race))
            races.append(race)
    return races


def _show_outcomes(search: Search, marks: tuple[int, int, Rules]) -> list[dict[str, str]]:
    records = {bytes.fromhex(record.text("output")).decode(errors="backslashreplace"): record
               for job in reversed(search.jobs) for record in job.transcript.all("outcome")}
    outcomes = [{"output": output, "verdict": record.text("verdict") or "ok",
                 "schedule": str(Token.found(record, *marks))}
                for output, record in sorted(records.items())]
    has_more = any(job.tally.number("more_outcomes") for job in search.jobs)
    lines = [f"{'more than ' * has_more}{count(len(outcomes), 'distinct output')}"]
    for outcome in outcomes[:MAX_OUTCOMES_SHOWN]:
        text = outcome["output"].splitlines() or ["(nothing)"]
        if len(text) > MAX_OUTCOME_LINES:
            text = ["...", *text[-MAX_OUTCOME_LINES:]]
        lines += ["", *(f"  | {terminal.harmless(line.expandtabs())}" for line in text),
                  f"  {outcome['verdict']}, with --schedule {outcome['schedule']}"]
    if len(outcomes) > MAX_OUTCOMES_SHOWN:
        lines += ["", f"  and {len(outcomes) - MAX_OUTCOMES_SHOWN:,} more; --json lists them"]
    terminal.say("\n".join(lines) + "\n")
    return outcomes
