"""baton source: a catalogue program as one file that compiles anywhere."""

from .. import terminal
from ..program import catalogue, source_text
from .options import Options


def main(options: Options) -> int:
    entry = catalogue.find(options.operands[0])
    terminal.show(source_text.as_one_file(str(entry.source)))
    return 0
