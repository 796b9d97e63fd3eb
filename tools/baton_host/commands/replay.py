"""baton replay: run exactly the schedule that a token names."""

from .. import terminal
from ..checking.marks import token_for
from ..checking.one_schedule import Replay
from ..checking.subject import Subject
from ..errors import STATUS_INTERRUPTED, STATUS_TIMEOUT
from ..machine.machine import Machine
from ..machine.program_input import Input
from ..program.builder import build
from ..reports.result import Result
from ..running.session import Session, on_interrupt
from ..tracing.tracer import Tracer
from .from_options import setup_of, sources_of
from .options import Options


def main(options: Options) -> int:
    replay = prepare(options)
    with Machine(replay.boot(), Input(options.input), options.timeout) as machine:
        session = Session(machine, replay.subject.program, options.on_deadlock)
        session.listeners = [replay.feed]
        with on_interrupt(session.interrupt):
            session.follow()
    if machine.stopping:
        terminal.note("stopped before the end of the schedule")
        return STATUS_INTERRUPTED if session.interrupted else STATUS_TIMEOUT
    return conclude(replay, options).status


def prepare(options: Options) -> Replay:
    """Refuses a token that does not fit before it spends time on compiling."""
    sources, setup = sources_of(options), setup_of(options)
    token = token_for(options.schedule or "", sources, options.arguments)
    program = build(sources, f"check-{token.rules.version}")
    return Replay(Subject(sources, program, options.arguments, setup), token,
                  Tracer(program, options.arguments, options.trace, options.graph))


def conclude(replay: Replay, options: Options) -> Result:
    """Prints the report and writes the JSON."""
    result = replay.finish()
    result.extra = replay.json()
    if result.verdict != "ok" and result.findings:
        terminal.say("\n" * bool(replay.output) + replay.text(result.findings[0]))
    if options.json:
        result.write_json(options.json)
    return result
