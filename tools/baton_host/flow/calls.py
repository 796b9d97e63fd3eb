"""What a call does with its arguments. Unless it is described here, they all matter."""

import functools
import re
from collections.abc import Callable

from .branches import NotUnderstood
from .formats import arguments_of
from .image import Image
from .instructions import Step, address_registers
from .listing import REGISTERS, Instruction, Memory
from .places import (ARGUMENTS, CLOBBERED, GENERATOR, INTEGER_ARGUMENTS, OUTSIDE, PRESERVED,
                     VECTOR_ARGUMENTS, frame_bytes, named)
from .values import Flow, Place, Value, Values

RESULT = named("rax")
LONGEST_FORMAT = 4096
SMALLEST_LOCK = 32  # a semaphore or a barrier
SIZE_OF = {"s": 2, "t": 2, "i": 4, "j": 4, "f": 4, "l": 8, "m": 8, "x": 8, "y": 8, "d": 8}
DURATION = r"_ZNSt6chrono8durationI([ilfd])St5ratioILl\d+ELl\d+EEEC[12]I([stijflmxyd])vEERKT_"
RETURNS_TWICE = r"_*(sig)?setjmp|vfork|(get|swap)context"
# With one of these, what is printed may come back.
READS_BACK = (r"fmemopen|open_w?memstream|f(d|re)?open(cookie|64)?|tmpfile|pipe2?|ftello?|fgetpos|"
              r"register_printf_.*|_ZNS[od]C.*|_Z.*((string|f|str|sync|span)stream|"
              r"(stream|string|file|rd)buf|tellp|imbue|num_put).*")
# The calls that mend_assembly.awk adds, and their arguments. They leave all that is in use alone.
ADDED_HOOKS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(["baton_read", "baton_write", "baton_update", "__tsan_argument_read",
                     "__tsan_result_write"], ("rsi", "rdx")),
    **dict.fromkeys(["baton_mfence", "baton_unseen_assembly", "baton_frame_end"], ())}
# These are never given the end of an array.
STARTS_AT_ITS_ARGUMENTS = re.compile(
    r"_ZNK?St\d+([a-z_]*mutex|lock_guard|(unique|scoped|shared)_lock|condition_variable|ios_base|"
    r"counting_semaphore|atomic(_flag)?|__atomic_base)[\dA-Za-z].*|__cxa_atexit|"
    r"(pthread_(mutex|cond|rwlock|barrier)|sem|mtx|cnd)_init")
# A register that is not an argument may still hold what the last statement worked on.
ARGUMENT_COUNTS = {
    r"__sanitizer_cov_trace_pc|__tsan_init|sched_yield|(pthread|thrd)_yield|pthread_self|abort|"
    r"__errno_location|clock|getpid|__stack_chk_fail|_ZNSt6chrono.*3nowEv": 0,
    r"malloc|free|puts|fflush|perror|time|exit|pthread_(exit|detach|cancel)|putchar|u?sleep|"
    r"pthread_spin_(un|try)?lock|_Z(n[wa]m|d[la]Pv)|_ZNSt6thread4joinEv": 1,
    r"(pthread|thrd)_join|calloc|f?putc|fputs|clock_gettime|gettimeofday|nanosleep|"
    r"_ZNSolsE([bijlmstxy]|PF.*)|_ZStlsISt11char_traitsIcEE.*_(PKc|c)": 2,
    r"pthread_create|__assert_fail": 4,
}


class Calls:
    def __init__(self, image: Image, prints_matter: bool, sleeps_matter: bool) -> None:
        self._image = image
        self._prints_matter = prints_matter or image.uses(READS_BACK)
        rules: dict[str, Callable[[str], list[Flow] | None]] = {
            r"__tsan_(unaligned_|volatile_)?(read|write)(\d+|_range)": self._announce,
            r"__tsan_atomic\d+_(load|store|exchange|fetch_[a-z]+)": self._atomic,
            r"(pthread_(mutex|cond|rwlock|barrier)|sem|mtx|cnd)_"
            r"((try|un|rd|wr)*lock|(try)?wait|post|signal|broadcast|destroy)": self._synchronize,
            r"[fd]?printf": self._print_formatted,
            r"s?rand(om)?": self._draw,
            r"rand_r": self._draw_from_seed,
            DURATION: self._make_duration,
        }
        if not self._prints_matter:
            rules[r"putchar|f?putc"] = self._print_character
            rules[r"_ZNSolsE[bdfijlmstxy]|_ZStlsISt11char_traitsIcEE.*_[cah]"] = self._print_number
        if not sleeps_matter:
            rules[r"u?sleep"] = lambda _: []
        # These two may decide not to sleep, and so not to be cancelled; one may then set errno.
        if not sleeps_matter and not image.uses("pthread_cancel"):
            rules[r"_ZNSt11this_thread9sleep_forI[ijlmxyfd]St5ratio.*"] = self._sleep_for
            if not image.uses("__errno_location"):
                rules[r"nanosleep"] = self._sleep_for
        for pattern, count in ARGUMENT_COUNTS.items():
            rules[pattern] = functools.partial(self._take, count)
        self._rules = rules
        self._rule_for = functools.cache(self._find_rule)

    def _find_rule(self, name: str) -> Callable[[str], list[Flow] | None] | None:
        if re.fullmatch(RETURNS_TWICE, name):
            raise NotUnderstood("a call that returns twice")
        return next((rule for pattern, rule in self._rules.items()
                     if re.fullmatch(pattern, name)), None)

    def steps(self, call: Instruction, values: Values, bottom: int, may_land: bool) -> list[Step]:
        """`may_land` says that an exception can lead from the call to elsewhere in its function."""
        self._values = values
        name = self._image.library_name(call.target)
        stacked = frame_bytes(values.top, bottom)
        overwrites, callee, visible = CLOBBERED, None, CLOBBERED | PRESERVED | stacked
        rule = self._rule_for(name)
        flows = rule(name) if rule else None
        if STARTS_AT_ITS_ARGUMENTS.fullmatch(name):
            values.point_forward("rdi", "rsi")
        if name in ADDED_HOOKS:
            overwrites = visible = 0
            flows = [Flow(OUTSIDE, named(*ADDED_HOOKS[name]))]
        elif flows is None and call.target in self._image.functions:
            callee, flows = call.target, [Flow(OUTSIDE, stacked)]
        elif flows is None:
            flows = [Flow(OUTSIDE, ARGUMENTS | stacked), self._choice_of_callee(call)]
            if call.target is not None and self._image.is_hook(call.target):
                overwrites = 0  # it may keep every register

        before = Step(0, values.exposures(visible | (~CLOBBERED if may_land else 0)))
        values.forget(visible)
        if rule in (self._draw, self._draw_from_seed) and name[0] == "r":
            values.put(values.place(REGISTERS["rax"]), Value(is_natural=True))
        return [before, Step(overwrites, flows, call, callee, values.top)]

    def _choice_of_callee(self, call: Instruction) -> Flow:
        if call.target is not None:
            return Flow(OUTSIDE, 0)
        pointer = call.operands[0]
        place = self._values.place(pointer)
        address = address_registers(pointer) if isinstance(pointer, Memory) else 0
        return Flow(OUTSIDE, place.read | address, place.exposed_by_reading)

    def _argument(self, index: int) -> int:
        if index < len(INTEGER_ARGUMENTS):
            return named(INTEGER_ARGUMENTS[index])
        start = self._values.top + 8 * (index - len(INTEGER_ARGUMENTS))
        return frame_bytes(start, start + 8)

    def _borrow(self, register: str, size: int) -> Place:
        """What an argument points at, for a function that does not keep the pointer."""
        place = self._values.pointed_at(self._values.in_register(register), size)
        self._values.forget(named(register))
        return place

    def _take(self, count: int, _: str = "") -> list[Flow]:
        return [Flow(OUTSIDE, named(*INTEGER_ARGUMENTS[:count]))]

    def _announce(self, name: str) -> list[Flow]:
        self._values.forget(named("rdi"))
        return self._take(2 if name.endswith("range") else 1)

    def _atomic(self, name: str) -> list[Flow]:
        place = self._borrow("rdi", int(re.findall(r"\d+", name)[0]) // 8)
        if "128" in name:
            return [Flow(OUTSIDE, ARGUMENTS | place.read, place.exposed_by_reading)]
        if name.endswith("load"):
            return [*self._take(2), _into(RESULT, place)]
        return [Flow(OUTSIDE, named("rdi", "rdx")), Flow(place.written, named("rsi")),
                _into(RESULT | place.written, place)]

    def _synchronize(self, name: str) -> list[Flow]:
        """A variable that is too small to hold a lock may still end where one begins."""
        count = 2 if re.search("c(o?)nd_wait", name) else 1
        flows = self._take(count)
        too_small = self._values.globals.smaller_than(SMALLEST_LOCK)
        for register in INTEGER_ARGUMENTS[:count]:
            self._values.point_forward(register)
            pointer = self._values.in_register(register)
            flows.append(Flow(OUTSIDE, 0, pointer.points_into & ~too_small))
            self._values.forget(named(register))
        return flows

    def _print_formatted(self, name: str) -> list[Flow] | None:
        first = 1 if name == "printf" else 2
        pointer = self._values.in_register(INTEGER_ARGUMENTS[first - 1])
        if pointer.number is None or pointer.is_in_frame:
            return None
        text, end, _ = self._image.constant_bytes(pointer.number, LONGEST_FORMAT).partition(b"\0")
        arguments = arguments_of(text) if end else None
        if arguments is None or arguments.doubles > len(VECTOR_ARGUMENTS):
            return None
        shown = OUTSIDE if self._prints_matter else RESULT
        return [*self._take(first), Flow(shown, named(*VECTOR_ARGUMENTS[:arguments.doubles])),
                *(Flow(shown if is_shown else OUTSIDE, self._argument(index))
                  for index, is_shown in enumerate(arguments.is_shown, first))]

    def _print_character(self, name: str) -> list[Flow]:
        return [Flow(RESULT, named("rdi")), Flow(OUTSIDE, 0 if name == "putchar" else named("rsi"))]

    def _print_number(self, _: str) -> list[Flow]:
        return self._take(1)

    def _draw(self, name: str) -> list[Flow]:
        return [Flow(GENERATOR, named("rdi")) if name[0] == "s" else Flow(RESULT, 0, GENERATOR)]

    def _draw_from_seed(self, _: str) -> list[Flow]:
        seed = self._borrow("rdi", 4)
        return [*self._take(1), _into(RESULT | seed.written, seed)]

    def _make_duration(self, name: str) -> list[Flow]:
        own, given = re.findall(DURATION, name)[0]
        duration, count = self._borrow("rdi", SIZE_OF[own]), self._borrow("rsi", SIZE_OF[given])
        return [*self._take(2), _into(duration.written, count)]

    def _sleep_for(self, name: str) -> list[Flow]:
        time = self._borrow("rdi", 16)
        self._values.forget(named("rsi"))  # no sleep is cut short, so nothing is written there
        return [*self._take(1), _into(RESULT if name == "nanosleep" else 0, time)]


def _into(targets: int, source: Place) -> Flow:
    return Flow(targets, source.read, source.exposed_by_reading)
