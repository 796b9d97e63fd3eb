"""baton run: boot, run the program once, shut down."""

from ..builder import build
from ..errors import STATUS_INTERRUPTED, BatonError
from ..machine import Machine, boot_for
from ..options import Options
from ..program_input import Input
from ..session import Session, environment_for, on_interrupt


def main(options: Options) -> int:
    if options.trace or options.graph:
        raise BatonError("this version cannot write --trace or --graph")
    source = Input(options.input)
    program = build(options)
    boot = boot_for(program, options, environment_for(options))
    with Machine(boot, source, options.timeout) as machine:
        session = Session(machine, program, options)
        with on_interrupt(session.interrupt):
            session.follow()
    result = session.finish()
    if options.json:
        result.write_json(options.json)
    if session.interrupted and result.verdict == "timeout":
        return STATUS_INTERRUPTED
    return result.status
