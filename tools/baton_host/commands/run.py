"""baton run: boot, run the program once, shut down."""

from ..errors import STATUS_INTERRUPTED
from ..machine.boot import boot_for
from ..machine.machine import Machine
from ..machine.program_input import Input
from ..program.builder import build
from ..running.environment import program_environment
from ..running.session import Session, on_interrupt
from .from_options import save_folder_of, setup_of, sources_of
from .options import Options


def main(options: Options) -> int:
    source = Input(options.input)
    setup = setup_of(options)
    program = build(sources_of(options))
    save_folder = save_folder_of(options)
    tracer = None
    if options.trace or options.graph:
        from ..tracing.tracer import Tracer

        tracer = Tracer(program, options.arguments, options.trace, options.graph)
    boot = boot_for(program, options.arguments, program_environment(options.lock_order),
                    setup, tracer.kernel_words if tracer else ())
    with Machine(boot, source, options.timeout) as machine:
        session = Session(machine, program, options.on_deadlock, save_folder)
        if tracer:
            session.listeners.append(tracer.feed)
        with on_interrupt(session.interrupt):
            session.follow()
    result = session.finish(options.lock_order)
    if tracer:
        tracer.write(result.findings, result.exit_status)
    if options.json:
        result.write_json(options.json)
    if session.interrupted and result.verdict == "timeout":
        return STATUS_INTERRUPTED
    return result.status
