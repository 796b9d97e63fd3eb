"""baton run: boot, run the program once, shut down."""

from ..builder import build
from ..errors import STATUS_INTERRUPTED
from ..machine import Machine, boot_for
from ..options import Options
from ..program_input import Input
from ..session import Session, environment_for, on_interrupt


def main(options: Options) -> int:
    source = Input(options.input)
    program = build(options)
    tracer = None
    if options.trace or options.graph:
        from ..tracing.tracer import Tracer

        tracer = Tracer(options, program)
    boot = boot_for(program, options, environment_for(options),
                    tracer.kernel_words if tracer else ())
    with Machine(boot, source, options.timeout) as machine:
        session = Session(machine, program, options)
        if tracer:
            session.listeners.append(tracer.feed)
        with on_interrupt(session.interrupt):
            session.follow()
    result = session.finish()
    if tracer:
        tracer.write(result.findings, result.exit_status)
    if options.json:
        result.write_json(options.json)
    if session.interrupted and result.verdict == "timeout":
        return STATUS_INTERRUPTED
    return result.status
