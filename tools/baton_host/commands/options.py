"""The command line: one table of commands and one of options, which also make the help text."""

import os
import shlex
from collections.abc import Callable
from typing import NamedTuple

from ..errors import BatonError, suggestion
from ..program import catalogue
from ..program.source_text import SOURCE_ENDINGS

MAX_OTHER_PROGRAMS = 14  # abi::max_programs, less PROGRAM itself
MAX_STARTS = 63  # abi::max_spawned, likewise
REPEATABLE = ("--program", "--start")


class Options:
    """What the user asked for. An option `--a-b` sets the attribute `a_b`."""

    help = False
    cpus = 2
    ram = 256
    boot = "direct"
    timeout: float | None = None
    input: str | None = None
    files = "."
    save_files: str | None = None
    json: str | None = None
    trace: str | None = None
    graph: str | None = None
    scheduler = "preemptive"
    on_deadlock = "stop"
    avoid: str | None = None
    lock_order = False
    strategy = "auto"
    schedules: int | None = None
    seed: int | None = None
    jobs: int | None = None
    memory = "sc"
    spurious = False
    starvation = False
    trust_sleep = False
    allow_races = False
    outcomes = False
    schedule: str | None = None
    wait = False

    def __init__(self, command: str) -> None:
        self.command = command
        self.operands: list[str] = []
        self.entry: catalogue.Entry | None = None  # if the operand is a catalogue name
        self.arguments: list[str] = []  # the program's
        self.cflags: list[str] = []
        self.program: list[tuple[str, list[str]]] = []  # each one's name and files
        self.start: list[list[str]] = []
        self.gdb: list[str] = []
        self.given: set[str] = set()  # the options that were named, such as "--cpus"


class Value(NamedTuple):
    """What an option takes. `convert` raises ValueError for anything but what is `expected`."""

    placeholder: str
    expected: str
    convert: Callable[[str], object]


def _whole(placeholder: str, low: int, high: int) -> Value:
    def convert(text: str) -> int:
        if not (text.isascii() and text.isdigit() and low <= int(text) <= high):
            raise ValueError
        return int(text)

    return Value(placeholder, f"a whole number from {low} to {high}", convert)


def _either(choices: tuple[str, ...]) -> str:
    return " or ".join(filter(None, [", ".join(choices[:-1]), choices[-1]]))


def _choice(*choices: str) -> Value:
    return Value("|".join(choices), _either(choices), lambda text: choices[choices.index(text)])


def _text(placeholder: str, expected: str, endings: tuple[str, ...] = ("",)) -> Value:
    def convert(text: str) -> str:
        if not text or text.startswith("--") or not text.lower().endswith(endings):
            raise ValueError
        return text

    return Value(placeholder, expected, convert)


def _file(*endings: str) -> Value:
    if not endings:
        return _text("FILE", "a file name")
    return _text("FILE", f"a file name that ends in {_either(endings)}", endings)


def _seconds(text: str) -> float:
    if not 0 < float(text) < 1e9:
        raise ValueError
    return float(text)


def _executable(text: str) -> tuple[str, list[str]]:
    name, _, rest = text.removeprefix("./").partition("=")
    files = [rest] if os.path.exists(rest) else [file.strip() for file in rest.split(",")]
    name = name.strip()
    if not all([name, *files]) or "/" in name or name[0] in ".-" or len(os.fsencode(name)) > 255:
        raise ValueError
    # The shell leaves a ~ after a comma alone, and gcc takes a - or an @ for its own.
    return name, ["./" * (file[0] in "-@") + os.path.expanduser(file) for file in files]


def _command(text: str) -> list[str]:
    if not (words := shlex.split(text)) or text.startswith("--"):
        raise ValueError
    return words


class Option(NamedTuple):
    name: str
    value: Value | None
    commands: tuple[str, ...]
    meaning: str


COMMANDS = {
    "run": ("PROGRAM [OPTIONS] [-- ARGS]", "boot, run it once, shut down"),
    "check": ("PROGRAM [OPTIONS] [-- ARGS]", "search its schedules for a failure"),
    "replay": ("PROGRAM --schedule TOKEN", "run exactly that schedule"),
    "debug": ("PROGRAM [--schedule TOKEN]", "run it under gdb"),
    "solve": ("FILE", "work a Banker or detection table, step by step"),
    "list": ("[--json]", "the catalogue"),
    "source": ("NAME", "a catalogue program as one file to edit"),
    "shell": ("[OPTIONS]", "boot to a prompt"),
    "doctor": ("", "what is installed, what is missing, does it boot"),
}
RUNS = ("run", "check", "replay", "debug")
BOOTS = (*RUNS, "shell")
CONTROLS = ("check", "replay", "debug")

OPTIONS = [
    Option("--cpus", _whole("N", 1, 8), BOOTS, "how many CPUs; default 2, and 1 under gdb"),
    Option("--ram", _whole("MIB", 16, 3072), BOOTS, "guest memory; default 256"),
    Option("--boot", _choice("direct", "grub"), BOOTS, "let QEMU load the kernel, or GRUB"),
    Option("--cflags", Value("FLAGS", "flags with matching quotes", shlex.split), RUNS,
           "compiler flags, added to -O0 -g"),
    Option("--timeout", Value("SECONDS", "a number of seconds above 0", _seconds), BOOTS,
           "stop after this long; check's default is 10"),
    Option("--input", _file(), RUNS, "the program's standard input"),
    Option("--files", _text("DIR|none", "a folder, or none"), RUNS,
           "the folder that the program may read; default the current one"),
    Option("--save-files", _text("DIR", "a folder"), ("run", "debug"),
           "copy the files that the program wrote into this folder"),
    Option("--program", Value("NAME=FILE[,FILE...]", "a plain name and its source files, as in "
                              "server=server.c,queue.c", _executable), RUNS,
           "one more executable, for exec and --start"),
    Option("--start", Value("'NAME ARGS'", "an executable's name and its arguments, with matching "
                            "quotes", _command), RUNS, "start that executable beside PROGRAM"),
    Option("--json", _file(), (*RUNS, "solve"), "write the result, for programs"),
    Option("--json", None, ("list",), "print it for programs"),
    Option("--trace", _file(".html", ".json"), RUNS, "write a timeline, .html or .json"),
    Option("--graph", _file(".dot", ".svg"), RUNS, "write the resource graph, .dot or .svg"),
    Option("--scheduler", _choice("preemptive", "cooperative"), BOOTS, "default preemptive"),
    Option("--on-deadlock", _choice("stop", "alarm", "kill", "preempt", "rollback"), BOOTS,
           "what follows the report; default stop"),
    Option("--avoid", _choice("banker"), BOOTS, "hold back requests that are not safe"),
    Option("--lock-order", None, ("run", "debug"), "report lock orders that could deadlock"),
    Option("--strategy", _choice("auto", "exhaustive", "states", "random", "pct"), ("check",),
           "how to search; default auto"),
    Option("--schedules", _whole("N", 1, 10**12), ("check",), "try at most this many"),
    Option("--seed", _whole("N", 0, 2**64 - 1), ("check",), "for the randomized searches"),
    Option("--jobs", _whole("N", 1, 256), ("check",), "how many QEMUs search at once"),
    Option("--memory", _choice("sc", "tso"), CONTROLS, "tso adds x86's store buffers"),
    Option("--spurious", None, CONTROLS, "condition waits may wake for no reason"),
    Option("--starvation", None, CONTROLS, "look for a thread that is overtaken too often"),
    Option("--trust-sleep", None, CONTROLS, "a shorter sleep ends before a longer one"),
    Option("--allow-races", None, CONTROLS, "do not report data races"),
    Option("--outcomes", None, ("check",), "list each distinct output"),
    Option("--schedule", _text("TOKEN", "a token from baton check"), ("replay", "debug"),
           "the schedule that check printed"),
    Option("--wait", None, ("debug",), "start no gdb; print how to attach one"),
    Option("--gdb", None, ("debug",), "the words that follow, up to --, go to gdb"),
]


def parse(words: list[str]) -> Options:
    command, rest = words[0], words[1:]
    if command in ("help", "--help", "-h"):
        command, rest = (rest[0] if rest and rest[0] in COMMANDS else ""), ["--help"]
    elif command not in COMMANDS:
        hint = suggestion(command, COMMANDS)
        if command.endswith(SOURCE_ENDINGS) or "/" in command:
            hint = f"; did you mean baton run {command}?"
        raise BatonError(f"there is no command '{command}'{hint or '; baton --help lists them'}")
    options = Options(command)
    _read(options, rest)
    if not options.help:
        _check_operands(options)
        if command in RUNS:
            _find_program(options)
            _check_executables(options)
        _check_outputs(options)
    return options


def _read(options: Options, words: list[str]) -> None:
    if "--" in words:
        divide = words.index("--")
        words, options.arguments = words[:divide], words[divide + 1:]
        options.given.add("--")
    remaining = iter(words)
    for word in remaining:
        name, equals, text = word.partition("=")
        if word in ("--help", "-h"):
            options.help = True
        elif word == "-" or not word.startswith("-"):
            options.operands.append(word)
        elif (option := _find_option(name, options.command)).name == "--gdb":
            options.gdb = ([text] if equals else []) + list(remaining)
        elif option.value and not equals:
            _set(options, option, next(remaining, None))
        else:
            _set(options, option, text if equals else None)


def _find_option(name: str, command: str) -> Option:
    named = [option for option in OPTIONS if option.name == name]
    for option in named:
        if command in option.commands:
            return option
    if named:
        raise BatonError(f"{name} is for baton {_either(named[0].commands)}, not for {command}")
    hint = suggestion(name, (option.name for option in OPTIONS if command in option.commands))
    if command in RUNS and name.startswith(("-O", "-D", "-I", "-l", "-W", "-std", "-pthread")):
        hint = "; compiler flags go in --cflags=FLAGS"
    raise BatonError(f"there is no option {name}{hint or f'; baton {command} --help lists them'}")


def _set(options: Options, option: Option, text: str | None) -> None:
    options.given.add(option.name)
    value: object = True
    if option.value is None:
        if text is not None:
            raise BatonError(f"{option.name} takes no value")
        if option.name == "--json":
            return  # `list` finds it in `given`; the attribute is a file's name
    elif text is None:
        raise BatonError(f"{option.name} needs {option.value.expected}")
    else:
        try:
            value = option.value.convert(text)
        except ValueError:
            raise BatonError(f"{option.name} needs {option.value.expected}, not '{text}'") from None
    if option.name in REPEATABLE:
        getattr(options, option.name[2:]).append(value)
    elif isinstance(value, list):
        options.cflags += value
    else:
        setattr(options, option.name[2:].replace("-", "_"), value)


def _check_operands(options: Options) -> None:
    command, operands = options.command, options.operands
    needs = {"solve": "a file with a table", "source": "a name from baton list"}
    if command in RUNS:
        if not operands:
            raise BatonError(f"{command} needs a program: source files, or a name from baton list")
    elif command in needs and not operands:
        raise BatonError(f"{command} needs {needs[command]}")
    elif extra := operands[command in needs:] + options.arguments:
        raise BatonError(f"{command} does not know what to do with '{extra[0]}'")
    if command == "replay" and not options.schedule:
        raise BatonError("replay needs --schedule with the token that baton check printed")
    if options.schedule and options.lock_order:
        raise BatonError("--lock-order looks at a free run, so it cannot go with --schedule")
    for name in ("--start", "--save-files"):
        if options.schedule and name in options.given:
            raise BatonError(f"{name} is for a free run, so it cannot go with --schedule")
    if options.wait and options.gdb:
        raise BatonError("--wait starts no gdb, so it cannot go with --gdb")


def _check_executables(options: Options) -> None:
    names = [name for name, _ in options.program]
    for name in names:
        if names.count(name) > 1:
            raise BatonError(f"--program names {name} twice; put commas between its files")
    for option, given, most in (("--program", len(names), MAX_OTHER_PROGRAMS),
                                ("--start", len(options.start), MAX_STARTS)):
        if given > most:
            raise BatonError(f"{option} is given {given} times, and Baton's limit is {most}")


def _find_program(options: Options) -> None:
    """Looks a catalogue name up, and takes its defaults for whatever the user left out."""
    entry = options.entry = _entry_for(options.operands)
    if entry is None:
        return
    defaults = Options("check")
    _read(defaults, entry.options)
    for name in defaults.given - options.given:
        attribute = name[2:].replace("-", "_")
        setattr(options, attribute, getattr(defaults, attribute))
    options.given |= defaults.given
    if not options.arguments and (options.command == "check" or options.schedule):
        options.arguments = entry.check_arguments


def _entry_for(operands: list[str]) -> catalogue.Entry | None:
    """The catalogue program that the operands name, or None if they are the user's files."""
    first, entry = operands[0], None
    if not os.path.splitext(first)[1] and not _is_users_folder(first):
        try:
            entry = catalogue.find(first)
        except BatonError:
            if not os.path.exists(first):
                raise
    for operand in operands[entry is not None:]:
        if entry or not (os.path.exists(operand) or operand == first
                         or operand.endswith(SOURCE_ENDINGS)):
            raise BatonError(f"'{operand}' is one word too many; "
                             "the program's own arguments go after --")
    return entry


def _is_users_folder(path: str) -> bool:
    """Coursework's folders have names like the catalogue's, such as `philosophers`."""
    if not os.path.isdir(path) or os.path.realpath(path).startswith(f"{catalogue.FOLDER}/"):
        return False
    from ..program.folder import files_under

    return bool(files_under(path, SOURCE_ENDINGS))


def _check_outputs(options: Options) -> None:
    """Refuses now what could not be written after a long run, or would destroy an input."""
    taken = [os.path.realpath(path) for path in (*options.operands, options.input) if path]
    for path in filter(None, (options.json, options.trace, options.graph)):
        target = os.path.realpath(path)
        if target in taken and target != os.devnull or path.endswith(SOURCE_ENDINGS):
            raise BatonError(f"will not write to {path}: it is an input or another output")
        taken.append(target)
        try:
            if not os.path.exists(path):
                os.close(os.open(path, os.O_WRONLY | os.O_CREAT, 0o666))
                os.unlink(target)
            elif os.path.isfile(path) or os.path.isdir(path):  # opening a pipe would use it up
                os.close(os.open(path, os.O_WRONLY))
        except OSError as error:
            raise BatonError(f"cannot write {path}: {error.strerror}") from None


def usage(command: str = "") -> str:
    lines = [f"baton {name:6} {operands:28} {meaning}"
             for name, (operands, meaning) in COMMANDS.items() if command in ("", name)]
    if command in ("", *RUNS):
        lines += ["", "PROGRAM is .c and .cpp files, a folder of them, or a name from baton list."]
    if not command:
        return "\n".join([*lines, "baton COMMAND --help lists that command's options."])
    lines.append("")
    for option in OPTIONS:
        if command in option.commands:
            left = f"  {option.name} {option.value.placeholder if option.value else ''}"
            gap = " " * (24 - len(left)) if len(left) < 23 else "\n" + " " * 24
            lines.append(left + gap + option.meaning)
    return "\n".join(lines).rstrip()
