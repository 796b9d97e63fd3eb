"""From source files to a static executable that Baton can load."""

import os
import re
import subprocess
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .. import terminal
from ..errors import BatonError
from ..installation import ROOT, built, stamp
from ..needs import compiler_version, find, require, tool
from . import cache, source_text
from .cache import Product
from .dialects import badness, dialects
from .guest_cpu import cpu_level
from .source_text import HEADER_ENDINGS, SOURCE_ENDINGS

# Frame pointers and whole calls let the runtime find the user's line; see user/runtime/program.ld.
# With DWARF 5, addr2line 2.40 can give a line in a header the name of the file that includes it.
# _FORTIFY_SOURCE, which Ubuntu turns on, renames calls that the runtime has to see.
COMPILE_FLAGS = ["-O0", "-gdwarf-4", "-fno-pie", "-pthread", "-fno-omit-frame-pointer",
                 "-fno-optimize-sibling-calls", "-ffunction-sections", "-U_FORTIFY_SOURCE"]
# These follow the user's flags, none of which may hide an access from the checker.
CHECK_FLAGS = ["-fsanitize=thread", "-fsanitize-coverage=trace-pc", "-Wno-tsan", "-fno-builtin",
               "--param=tsan-instrument-func-entry-exit=0", "-U_FORTIFY_SOURCE", "-fno-inline",
               "-fno-lto", "-fplt", "-masm=att"]
# A token has offsets into the program's code, so each version of token keeps its own build.
# gcc would split the mender's path at its commas.
VARIANT_FLAGS: dict[str, list[str]] = {
    "run": [],
    "check-1": [*CHECK_FLAGS, "-wrapper", 'sh,-c,version=1; . "$BATON_MENDER",sh'],
    "check-2": [*CHECK_FLAGS, "-wrapper", 'sh,-c,version=2; . "$BATON_MENDER",sh'],
}
# Without these, gcc keeps temporaries in registers that calls preserve. Long after their use they
# are pushed on the stack, where they make equal states look different. flow/ takes the flags as a
# sign that the code is unoptimized, and that no other code of the user's is linked with it.
PLAIN_FLAGS = ["-ffixed-rbx", "-ffixed-r12", "-ffixed-r13", "-ffixed-r14", "-ffixed-r15"]
PLAIN_CFLAG = re.compile(
    r"-(O0|[DUI].*|W(?![alp],).*|w|std=.*|pedantic.*|ansi|pipe|pthread|l(m|pthread|rt|atomic)|"
    r"g(gdb)?\d?|iquote|m(arch|tune)=.*|f(permissive|common|diagnostics.*|stack-protector.*))|"
    r"[^-@].*(?<!\.[aocsS])(?<!\.cpp)")
# Source that optimizes itself, or whose assembly code changes one of those registers, which gcc
# would then not save.
NOT_PLAIN = re.compile(r'GCC\s+optimize|optimize_*\s*\(|"%?([er]?bx|b[lh]|r1[2-5][dwb]?)"')
MENDER = Path(__file__).with_name("mend_assembly.sh")
INSTRUMENTER = Path(__file__).with_name("instrument.py")
DIALECTS = Path(__file__).with_name("dialects.py")
LINK_ONLY_ENDINGS = (".a", ".o")
# Code that is not position-independent has to lie in the first 2 GiB.
ADDRESS_SLOTS, SLOT_BYTES = 16, 0x8000000


class Sources(NamedTuple):
    """What a program is made from."""

    paths: list[str]  # headers may be among them, as after `baton run *`
    cflags: list[str]
    name: str = ""  # by default, that of the first file
    header_folders: Sequence[str] = ()
    spares: Sequence[str] = ()  # files that are linked only if the others need them
    others: Sequence["Sources"] = ()  # the executables of --program

    @property
    def files(self) -> list[str]:
        """Those that are compiled."""
        return [path for path in self.paths if path.endswith(SOURCE_ENDINGS)]

    def texts(self) -> list[str]:
        """Of each file, and of the headers that it reaches without --cflags."""
        return [source_text.read_text(path) for file in (*self.files, *self.spares)
                for path in source_text.with_local_headers(file, self.header_folders)]


class Program(NamedTuple):
    name: str  # its argv[0]
    executable: Path
    others: Sequence["Program"] = ()


_shown: set[Path] = set()  # the products whose warnings the user has seen


class _DidNotCompile(Exception):
    """With the compiler's messages."""


def build(sources: Sources, variant: str = "run") -> Program:
    """Compiles the program, and shows the compiler's warnings."""
    for each in (sources, *sources.others):
        _check_paths(each)
    # No two share an address, so an address alone leads to a name; see symbols/debug_info.py.
    stride = ADDRESS_SLOTS // (len(sources.others) + 1) * SLOT_BYTES
    others, symbols = [], []
    for number, other in enumerate(sources.others, 1):
        others.append(_build_one(other, "run", [f"-Ttext-segment={number * stride:#x}"]))
        symbols.append(f"--defsym=baton_other_{others[-1].executable.name}={number * stride:#x}")
    return _build_one(sources, variant, symbols)._replace(others=others)


def _build_one(sources: Sources, variant: str, linker_flags: list[str]) -> Program:
    cflags = sources.cflags
    if sources.header_folders:
        from .folder import include_flags

        cflags = cflags + include_flags(sources.header_folders)
    return Program(sources.name or Path(sources.files[0]).stem,
                   build_files(sources.files, cflags, variant, linker_flags, sources.spares))


def build_files(sources: list[str], cflags: list[str], variant: str = "run",
                linker_flags: Sequence[str] = (), spares: Sequence[str] = ()) -> Path:
    cflags = _for_guest(cflags)
    objects = dict(zip(sources, compile_files(sources, cflags, variant)))
    if spares:
        from .linkage import needed_spares

        offered = dict(zip(compile_files(list(spares), cflags, variant), spares))
        objects |= {offered[path]: path
                    for path in needed_spares(list(objects.values()), list(offered))}
    driver = "gcc" if all(source.endswith(".c") for source in objects) else "g++"
    return _link(driver, objects, variant, cflags, linker_flags)


def compile_files(sources: list[str], cflags: list[str], variant: str) -> list[Path]:
    is_plain = variant not in ("run", "check-1") and all(map(PLAIN_CFLAG.fullmatch, cflags))
    return [_compile(source, cflags + VARIANT_FLAGS[variant], is_plain) for source in sources]


def _check_paths(sources: Sources) -> None:
    for path in sources.paths:
        source_text.read_bytes(path)
        if not path.endswith(SOURCE_ENDINGS + HEADER_ENDINGS):
            raise BatonError(f"{path} is not C or C++ source: its name must end in .c or .cpp")
    if not sources.files:
        raise BatonError(f"{sources.paths[0]} is a header; "
                         "name the .c or .cpp file that includes it")


def _context(driver: str, words: list[str]) -> list[object]:
    """What decides a compiler's result besides these words and the files that it reads."""
    from_anywhere = all(os.path.isabs(word) or any(word in ours for ours in VARIANT_FLAGS.values())
                        for word in words)
    search_paths = [os.environ.get(name) for name in
                    ("CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "LIBRARY_PATH")]
    return [tool(driver), stamp(tool(driver)), stamp(__file__), stamp(DIALECTS), str(ROOT), words,
            search_paths, from_anywhere or os.getcwd()]


def _for_guest(cflags: list[str]) -> list[str]:
    """The machine that the program runs on is QEMU's, whatever the host is."""
    if "-march=native" not in cflags and "-mtune=native" not in cflags:
        return cflags
    meant = {"-march=native": f"-march={cpu_level()}", "-mtune=native": "-mtune=generic"}
    return [meant.get(flag, flag) for flag in cflags]


def _compile(source: str, cflags: list[str], is_plain: bool) -> Path:
    driver = "gcc" if source.endswith(".c") else "g++"
    # With -pipe, the assembler would not go through the wrapper.
    flags = [flag for flag in cflags if not flag.endswith(LINK_ONLY_ENDINGS) and flag != "-pipe"
             and not (flag.startswith("-std=") and ("++" in flag) != (driver == "g++"))]
    is_quiet = "-w" in flags
    if is_quiet:  # the choice of dialect needs the warnings, so they are dropped afterwards
        flags = [flag for flag in flags if not flag.startswith(("-Werror", "-pedantic"))
                 and flag != "-w"]
    folders = _include_folders(flags)
    # In the recipe, so that a new header that hides another one is noticed.
    local_files = source_text.with_local_headers(source, folders)

    def make(scratch: Path) -> Product:
        if is_plain and not any(NOT_PLAIN.search(source_text.read_text(path))
                                for path in local_files):
            with suppress(_DidNotCompile):  # inline assembly may need one of the registers
                return make_with(PLAIN_FLAGS, scratch)
        try:
            return make_with([], scratch)
        except _DidNotCompile as error:
            raise _failure(f"{source} did not compile", str(error)) from None

    def make_with(extra_flags: list[str], scratch: Path) -> Product:
        words = _readable_copies(local_files, folders, scratch / "copies") or [source]
        attempts = []
        for index, dialect in enumerate(dialects(driver, compiler_version(driver), flags)):
            output = scratch / f"{index}.user.o"
            compiled, messages = _call(
                [tool(driver), "-c", *COMPILE_FLAGS, *dialect, *words, *flags, *extra_flags,
                 "-I", str(ROOT / "user/include"), "-MD", "-MT", "x",
                 "-MF", str(output.with_suffix(".d")), "-o", str(output)], output)
            attempts.append((badness(compiled, messages), output, compiled, messages))
            if not any(badness(compiled, messages)):
                break
        _, output, compiled, messages = min(attempts)
        if not compiled:
            raise _DidNotCompile(messages)
        rule = output.with_suffix(".d")
        inputs = [path for path in _prerequisites(rule) if not path.startswith(str(scratch))]
        if "-wrapper" in flags:
            inputs += [str(MENDER), str(MENDER.with_suffix(".awk"))]
        return Product(output, "" if is_quiet else messages, inputs + local_files)

    return _fetch([_context(driver, [source, *flags]), local_files, is_quiet, is_plain],
                  ".user.o", make)


def _include_folders(flags: list[str]) -> list[str]:
    joined = [flag[2:] for flag in flags if flag.startswith("-I") and flag != "-I"]
    return joined + [path for flag, path in zip(flags, flags[1:]) if flag in ("-I", "-iquote")]


def _readable_copies(files: list[str], folders: list[str], root: Path) -> list[str]:
    """If gcc cannot read one of the files, copies them all, and says how to compile the copy."""
    texts = {path: source_text.for_compiler(path) for path in files}
    if all(text == source_text.read_bytes(path) for path, text in texts.items()):
        return []

    def copy_of(path: str) -> str:
        return f"{root}{os.path.abspath(path)}"

    for path, text in texts.items():
        quoted = re.sub(rb'[\\"\n]', lambda odd: b"\\%03o" % odd[0][0], os.fsencode(path))
        os.makedirs(os.path.dirname(copy_of(path)), exist_ok=True)
        Path(copy_of(path)).write_bytes(b'#line 1 "%s"\n%s' % (quoted, text.removeprefix(
            "\ufeff".encode())))
    # gcc would quote the lines from the originals, which it cannot read.
    return [copy_of(files[0]), "-fno-diagnostics-show-caret", f"-ffile-prefix-map={root}=",
            "-iquote", os.path.dirname(files[0]) or ".",
            *(f"-I{copy_of(folder)}" for folder in folders)]


def _prerequisites(rule: Path) -> list[str]:
    """The file names in a rule that gcc wrote for make."""
    text = os.fsdecode(rule.read_bytes()).replace("\\\n", " ").partition(":")[2]
    return [re.sub(r"\\([ \t#])", r"\1", word).replace("$$", "$")
            for word in re.findall(r"(?:\\[ \t]|[^ \t\n])+", text)]


def _link(driver: str, compiled: dict[str, Path], variant: str, cflags: list[str],
          linker_flags: Sequence[str]) -> Path:
    objects = list(compiled.values())
    runtime = variant.partition("-")[0]
    library, wraps = built(f"lib/{runtime}.o", f"lib/{runtime}.flags")

    def make(scratch: Path) -> Product:
        if len(objects) > 1:
            from .linkage import require_one_main

            require_one_main(compiled)
        output, rule = scratch / "program", scratch / "inputs"
        # -Wl would split a path at its commas.
        linker = [*wraps.read_text().split(), "-T", str(ROOT / "user/runtime/program.ld"),
                  "--eh-frame-hdr", f"--dependency-file={rule}", *linker_flags]
        libraries = ["-lm", "-lrt"] + ["-latomic"] * bool(find("libatomic.a"))

        def link(linked: list[Path]) -> Product:
            is_linked, messages = _call(
                [tool(driver), "-static", "-no-pie", "-pthread", *map(str, linked), str(library),
                 *(word for flag in linker for word in ("-Xlinker", flag)),
                 *cflags, *libraries, "-o", str(output)], output)
            if not is_linked:
                raise _failure("the program did not link", messages)
            return Product(output, messages, [])

        linked = objects
        if runtime == "check":
            from .instrument import prepare_objects

            linked = prepare_objects(objects, scratch, lambda plain: link(plain).path)
        messages = link(linked).messages
        # Unlike gcc, the linker escapes nothing, but it repeats each input on a line of its own.
        lines = os.fsdecode(rule.read_bytes()).splitlines()
        inputs = {line[:-1] for line in lines if line.endswith(":")} - set(map(str, linked))
        return Product(output, messages, [*inputs, str(wraps)])

    return _fetch([_context(driver, cflags), objects, library, stamp(INSTRUMENTER), linker_flags],
                  ".elf", make)


def _call(command: list[str], output: Path) -> tuple[bool, str]:
    """Whether the command made its output, and what it said."""
    environment = {**os.environ, "TMPDIR": str(output.parent), "BATON_MENDER": str(MENDER)}
    done = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    messages = os.fsdecode(done.stdout)
    # The names of our intermediate files mean nothing to the user.
    messages = re.sub(re.escape(str(cache.folder())) + r"/\w+\.user\.o: ?", "", messages)
    return done.returncode == 0 and output.exists(), messages


def _failure(sentence: str, messages: str) -> BatonError:
    """Blames the program only if the host has all that it needs."""
    if re.search(r"cannot find|cannot execute|No such file|not found", messages):
        require("run")
    if re.search(r"cannot find -latomic|undefined reference to .__atomic_", messages):
        tool("libatomic.a")
    if re.search(r"undefined reference to .(__real_)?main'", messages):
        return BatonError("the program has no main function; name all of its files")
    _show(messages)
    return BatonError(sentence)


def _fetch(recipe: object, ending: str, make: Callable[[Path], Product]) -> Path:
    product = cache.fetch(recipe, ending, make)
    if product.path not in _shown:  # several executables may share a file
        _show(product.messages)
    _shown.add(product.path)
    return product.path


def _show(messages: str) -> None:
    for line in messages.splitlines():
        terminal.say(terminal.harmless(line.expandtabs()))
