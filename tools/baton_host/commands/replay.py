"""baton replay: run exactly the schedule that a token names."""

from .. import terminal
from ..builder import build
from ..checking.replay import Replay, token_for
from ..errors import STATUS_INTERRUPTED, STATUS_TIMEOUT
from ..machine import Machine
from ..options import Options
from ..program_input import Input
from ..result import Result
from ..session import Session, on_interrupt


def main(options: Options) -> int:
    token = token_for(options)
    program = build(options, "check")
    replay = Replay(program, options, token)
    with Machine(replay.boot(), Input(options.input), options.timeout) as machine:
        session = Session(machine, program, options)
        session.listeners = [replay.feed]
        with on_interrupt(session.interrupt):
            session.follow()
    if machine.stopping:
        terminal.note("stopped before the end of the schedule")
        return STATUS_INTERRUPTED if session.interrupted else STATUS_TIMEOUT
    return conclude(replay, options).status


def conclude(replay: Replay, options: Options) -> Result:
    """Prints the report and writes the JSON."""
    result = replay.finish()
    result.extra = replay.json()
    if result.verdict != "ok" and result.findings:
        terminal.say("\n" * bool(replay.output) + replay.text(result.findings[0]))
    if options.json:
        result.write_json(options.json)
    return result
