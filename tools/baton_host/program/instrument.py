"""Lets the checker see a program's calls into the C and C++ libraries, which are not instrumented.

Each function that the program calls is renamed, by what it may do:

- one that user/check/hooks/ has a version of goes there;
- one that is described below first passes its description to user/check/hooks/stubs.cpp;
- one that changes nothing, or that the runtime replaces, is left alone;
- one that changes only the library's own state sets a flag, so that a loop which calls it is never
  taken for a spin loop;
- any other is unknown, and a search in which it runs beside another thread is not complete.

One in which the thread may park also has the stack cleaned for it first.
"""

import re
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ..errors import BatonError
from ..installation import built
from ..needs import tool

# As in stubs.cpp.
PLAIN, SHARED, PRINTS, INITIALIZES, UNKNOWN, CONSULTS, DRAWS, SAYS = range(8)
BYTES, TEXT, STRING, STREAM, LIST_NODE, TREE_NODE, UNITS = range(7)
NO_COUNT = 0xff


class Use(NamedTuple):
    """What a function does with one of its arguments, which are numbered from 0."""

    shape: int
    writes: bool
    argument: int
    times: int  # the argument that multiplies the size, or limits the text
    size: int


def reads(argument: int, shape: int = BYTES, size: int = 1, times: int = NO_COUNT) -> Use:
    return Use(shape, False, argument, times, size)


def writes(argument: int, shape: int = BYTES, size: int = 1, times: int = NO_COUNT) -> Use:
    return Use(shape, True, argument, times, size)


Descriptions = dict[str, tuple[int, list[Use]]]

TM_BYTES, TREE_NODE_BYTES, LIST_NODE_BYTES = 56, 32, 16
A_STRING = "NSt7__cxx1112basic_string.*"
STRING_STREAM = r"St7__cxx111[89]basic_[io]?stringstreamIcSt11char_traitsIcESaIcEE"
LIST = "_ZNSt8__detail15_List_node_base"
ITS_STREAM = writes(0, STREAM)

# The first pattern that fits counts. C++ names are mangled: So is ostream, and Si is istream.
DESCRIPTIONS: Descriptions = {
    "ato(i|l|ll|f)|strdup|strr?chr|r?index": (PLAIN, [reads(0, TEXT)]),
    "strn(dup|len)": (PLAIN, [reads(0, TEXT, times=1)]),
    "str(casecmp|coll|str|casestr|c?spn|pbrk)": (PLAIN, [reads(0, TEXT), reads(1, TEXT)]),
    "strncasecmp": (PLAIN, [reads(0, TEXT, times=2), reads(1, TEXT, times=2)]),
    "strto(u?ll?|f|d|ld|[iu]max)": (PLAIN, [reads(0, TEXT), writes(1, size=8)]),
    "memr?chr": (PLAIN, [reads(0, times=2)]),
    "(explicit_)?bzero|getrandom": (PLAIN, [writes(0, times=1)]),
    "bcopy": (PLAIN, [writes(1, times=2), reads(0, times=2)]),
    "rand_r|(pthread_key|tss)_create": (PLAIN, [writes(0, size=4)]),
    "[enj]rand48": (PLAIN, [writes(0, size=6)]),
    "(pthread|thrd)_create": (PLAIN, [writes(0, size=8)]),
    "pthread_(mutex|rwlock)_init|mtx_init": (INITIALIZES, []),
    "(pthread|clock)_getcpuclockid": (PLAIN, [writes(1, size=4)]),
    "getrusage": (PLAIN, [writes(1, size=144)]),
    "(local|gm)time_r": (PLAIN, [writes(1, size=TM_BYTES), reads(0, size=8)]),
    "ctime_r": (PLAIN, [writes(1, size=26), reads(0, size=8)]),
    "mktime": (PLAIN, [writes(0, size=TM_BYTES)]),
    "strftime": (PLAIN, [writes(0, times=1), reads(2, TEXT), reads(3, size=TM_BYTES)]),
    "rand(om)?": (DRAWS, []),
    "f?getc|getchar|ungetc|feof|srand(om)?|[dlms]rand48|getopt(_long)?|(get|set|put)env":
        (SHARED, []),
    "puts|perror": (SAYS, [reads(0, TEXT)]),
    "fputs": (PRINTS, [reads(0, TEXT)]),
    "write": (SAYS, [reads(1, times=2)]),  # to any other file it is a point in itself
    "putchar": (SAYS, []),
    "f?putc|fflush": (PRINTS, []),

    "_ZSt16__ostream_insertIc.*|_ZNSo5writeEPKcl": (PRINTS, [reads(1, times=2), ITS_STREAM]),
    "_ZStlsISt11char_traitsIcE.*PK[cah]": (PRINTS, [reads(1, TEXT), ITS_STREAM]),
    f"_ZStlsIc.*{A_STRING}": (PRINTS, [reads(1, STRING), ITS_STREAM]),
    "_ZNSo(ls|3put|5flush|9_M_insert).*|_ZStls.*|_ZSt(4endl|5flush).*": (PRINTS, [ITS_STREAM]),
    "_ZNSirsERb|_ZNSi3getERc|_ZStrs.*_R(S3_|[ah])": (SHARED, [writes(1), ITS_STREAM]),
    "_ZNSirsER[st]": (SHARED, [writes(1, size=2), ITS_STREAM]),
    "_ZNSirsER[ijf]": (SHARED, [writes(1, size=4), ITS_STREAM]),
    "_ZNSirsER[lmxyde]": (SHARED, [writes(1, size=8), ITS_STREAM]),
    "_ZNSi(3get|7getline|4read)EPclc?|_ZSt17__istream_extractRSiPcl":
        (SHARED, [writes(1, times=2), ITS_STREAM]),
    "_ZStrs.*_PS3_": (SHARED, [writes(1), ITS_STREAM]),  # a char*, of which we know only the start
    f"_ZSt(rs|7getline)Ic.*{A_STRING}": (SHARED, [writes(1, STRING), ITS_STREAM]),
    "_ZNSi(3getEv|4peek|5unget|6ignore|7putback|rsEPF).*": (SHARED, [ITS_STREAM]),
    f"_ZNK{STRING_STREAM}3strEv|_ZNKR{STRING_STREAM}3strEv": (PLAIN, [reads(1, STREAM)]),
    f"_ZN{STRING_STREAM}3strERK.*": (PLAIN, [ITS_STREAM, reads(1, STRING)]),
    f"_ZN{STRING_STREAM}C1E(RK|O)NS_12basic_string.*": (PLAIN, [reads(1, STRING)]),
    "_ZNSo6sentryC1ERSo": (PRINTS, [writes(1, STREAM)]),
    f"_ZN{STRING_STREAM}D1Ev": (PLAIN, [ITS_STREAM]),
    "_ZNKSt8time_putIc.*3putE.*PKcSB_": (PRINTS, [reads(5, size=TM_BYTES)]),
    "_ZNKSt9basic_iosIc.*": (PLAIN, [reads(0, size=8)]),
    "_ZNSt9basic_iosIc.*(5clear|setstate|4fill).*": (PLAIN, [writes(0, size=8)]),
    f"{LIST}7_M_hookEPS0_": (PLAIN, [writes(1, LIST_NODE), writes(0, size=LIST_NODE_BYTES)]),
    f"{LIST}9_M_unhookEv": (PLAIN, [writes(0, LIST_NODE)]),
    f"{LIST}4swapERS0_S1_": (PLAIN, [writes(0, LIST_NODE), writes(1, LIST_NODE)]),
    f"{LIST}11_M_transferEPS0_S1_": (PLAIN, [writes(node, LIST_NODE) for node in range(3)]),
    "_ZSt18_Rb_tree_(in|de)crement.*": (PLAIN, [reads(0, TREE_NODE)]),
    "_ZSt29_Rb_tree_insert_and_rebalance.*": (PLAIN, [writes(3, size=TREE_NODE_BYTES)]),
    "_ZSt28_Rb_tree_rebalance_for_erase.*": (PLAIN, [writes(1, size=TREE_NODE_BYTES)]),
    "_ZSt11_Hash_bytesPKvmm": (PLAIN, [reads(0, times=1)]),
}


def timeout(argument: int) -> Use:
    return reads(argument, size=16)


# Of attributes we take the first word for the whole.
READS_ATTRIBUTES, SIGNAL_SET_BYTES, SIGACTION_BYTES = reads(1, size=4), 8, 152
ERROR = r"_ZNSt\d+(\w+_error|invalid_argument|out_of_range)C\d"
# These come before the others. Version 1 tokens must not meet them: they add scheduling points.
SINCE_VERSION_2: Descriptions = {
    "pthread_(mutex|rwlock|cond)_init": (INITIALIZES, [READS_ATTRIBUTES]),
    r"pthread_spin_init|cnd_init|baton_mutex_set_.*|_ZNSt18condition_variableC\dEv":
        (INITIALIZES, []),
    "pthread_create": (PLAIN, [writes(0, size=8), READS_ATTRIBUTES]),
    "pthread_[a-z]*attr_(init|destroy|set(?!schedparam|affinity).*)": (PLAIN, [writes(0, size=4)]),
    "pthread_attr_setschedparam": (PLAIN, [writes(0, size=4), reads(1, size=4)]),
    "pthread_attr_setaffinity_np": (PLAIN, [writes(0, size=4), reads(2, times=1)]),
    "pthread_attr_getstack": (PLAIN, [reads(0, size=4), writes(1, size=8), writes(2, size=8)]),
    "pthread_attr_get(stack|guard)size": (PLAIN, [reads(0, size=4), writes(1, size=8)]),
    "pthread_attr_getaffinity_np": (PLAIN, [reads(0, size=4), writes(2, times=1)]),
    "pthread_[a-z]*attr_get.*|pthread_mutex_getprioceiling":
        (PLAIN, [reads(0, size=4), writes(1, size=4)]),
    "pthread_getattr_np": (PLAIN, [writes(1, size=4)]),
    "nanosleep|thrd_sleep": (PLAIN, [timeout(0)]),
    "(pthread_(mutex|rwlock)|mtx|sem)_timed.*": (PLAIN, [timeout(1)]),
    "(pthread_cond|cnd)_timedwait|(pthread_(mutex|rwlock)|sem)_clock.*|clock_nanosleep":
        (PLAIN, [timeout(2)]),
    "pthread_cond_clockwait": (PLAIN, [timeout(3)]),
    "select": (PLAIN, [writes(4, size=16), writes(1, size=8), writes(2, size=8)]),
    "sig(emptyset|fillset|addset)": (PLAIN, [writes(0, size=SIGNAL_SET_BYTES)]),
    "sigprocmask|pthread_sigmask":
        (PLAIN, [reads(1, size=SIGNAL_SET_BYTES), writes(2, size=SIGNAL_SET_BYTES)]),
    "_ZNSt6thread6detachEv": (PLAIN, [writes(0, size=8)]),
    "posix_memalign": (PLAIN, [writes(0, size=8)]),
    "sem_unlink": (PLAIN, [reads(0, TEXT)]),
    f"{ERROR}EPKc": (PLAIN, [reads(1, TEXT)]),
    f"{ERROR}ERK{A_STRING}": (PLAIN, [reads(1, STRING)]),

    "baton_pool_init": (PLAIN, [writes(0, size=8)]),
    "baton_(pool|channel)_open": (PLAIN, [writes(0, size=8), reads(1, TEXT)]),
    "baton_pool_(destroy|available|held)|baton_channel_close": (PLAIN, [reads(0, size=8)]),
    "baton_pool_((try_)?request|release|claim)": (PLAIN, [reads(0, UNITS, times=1)]),
    "baton_mutex_lock_all": (PLAIN, [reads(0, size=8, times=1)]),
    "baton_checkpoint": (PLAIN, [reads(0, times=1)]),

    # The kernel makes points of these. They are here for their memory, and for their lines.
    "fork|kill|killpg|raise|pthread_kill|sigqueue|u?alarm|getppid|[gs]etpgid|getpgrp|[gs]etsid|"
    "close|dup[23]?|lseek(64)?|f(truncate(64)?|sync|datasync|chmod|lock)|lockf(64)?|umask|isatty|"
    "posix_fallocate(64)?|(sem|shm|msg)(get|ctl)|shm(at|dt)|mq_close|msync|fcntl(64)?|"
    "exec[lv][pe]*|strsignal": (PLAIN, []),
    "(open|creat|truncate|l?stat)(64)?|access|unlink|remove|rename|link|(mk|rm|ch)dir|mkfifo|mknod|"
    "chmod|ftok|(shm|mq)_(open|unlink)|opendir": (PLAIN, [reads(0, TEXT)]),
    "fstat(64)?": (PLAIN, [writes(1, size=144)]),
    "mkstemp(64)?": (PLAIN, [writes(0, size=1)]),
    "getcwd": (PLAIN, [writes(0, times=1)]),
    "pipe2?": (PLAIN, [writes(0, size=8)]),
    "pread(64)?": (PLAIN, [writes(1, times=2)]),
    "pwrite(64)?|mq_(timed)?send": (PLAIN, [reads(1, times=2)]),
    "msgsnd": (PLAIN, [reads(1, times=2)]),
    "sem(timed)?op": (PLAIN, [reads(1, size=6, times=2)]),
    "poll": (PLAIN, [writes(0, size=8, times=1)]),
    "wait": (PLAIN, [writes(0, size=4)]),
    "waitpid": (PLAIN, [writes(1, size=4)]),
    "waitid": (PLAIN, [writes(2, size=128)]),
    "mq_getattr|getitimer": (PLAIN, [writes(1, size=32)]),
    "mq_setattr|setitimer": (PLAIN, [reads(1, size=32), writes(2, size=32)]),
    "mq_notify": (PLAIN, [reads(1, size=16)]),
    "sig(suspend|ismember)": (PLAIN, [reads(0, size=SIGNAL_SET_BYTES)]),
    "sig(delset|pending)": (PLAIN, [writes(0, size=SIGNAL_SET_BYTES)]),
    "sig(wait(info)?|timedwait)": (PLAIN, [reads(0, size=SIGNAL_SET_BYTES), writes(1, size=4)]),
    # A stream has a buffer that any thread may use.
    "f(re)?open(64)?": (SHARED, [reads(0, TEXT), reads(1, TEXT)]),
    "fdopen|tmpfile(64)?|fseeko?(64)?|ftello?(64)?|rewind|readdir(64)?|closedir|"
    "__register_atfork|pthread_atfork|(__sysv|bsd)_signal|siginterrupt": (SHARED, []),
    "_ZNSt1[34]basic_[io]?fstreamIc.*(C1|4open)E.*PKc.*": (SHARED, [reads(1, TEXT)]),
    "_ZNSt1[34]basic_[io]?fstreamIc.*|_ZNS[io](5(seek|tell)[gp]).*": (SHARED, []),

    # What one thread sets here, another may read.
    "(pthread_key|tss)_create": (SHARED, [writes(0, size=4)]),
    "setv?buf|setlinebuf|signal|sem_close|pthread_setschedprio": (SHARED, []),
    "setenv": (SHARED, [reads(0, TEXT), reads(1, TEXT)]),
    "sem_open|unsetenv|putenv": (SHARED, [reads(0, TEXT)]),
    "getenv": (CONSULTS, [reads(0, TEXT)]),
    "setlocale|pthread_setname_np": (SHARED, [reads(1, TEXT)]),
    "pthread_getname_np": (SHARED, [writes(1, size=16)]),
    "pthread_setschedparam|sched_setscheduler": (SHARED, [reads(2, size=4)]),
    "pthread_getschedparam": (SHARED, [writes(1, size=4), writes(2, size=4)]),
    "sched_setparam": (SHARED, [reads(1, size=4)]),
    "sched_getparam": (SHARED, [writes(1, size=4)]),
    "sched_getscheduler": (SHARED, []),
    "sched_setaffinity|pthread_setaffinity_np": (SHARED, [reads(2, times=1)]),
    "sched_getaffinity": (SHARED, [writes(2, times=1)]),
    "sigaction": (SHARED, [reads(1, size=SIGACTION_BYTES), writes(2, size=SIGACTION_BYTES)]),

    "getopt(_long)?|prctl|mremap|pthread_mutex_setprioceiling|baton_process_spawn|"
    "sched_rr_get_interval|(pthread_key|tss)_delete|.*_Make_ready6_M_setEv": (UNKNOWN, []),
}
# In a program that has one of these, a signal may come just before it changes its mask.
SENDS_SIGNALS = re.compile(r"(pthread_|tg)?kill(pg)?|sigqueue|u?alarm|setitimer|fork|mq_notify")
WITH_SIGNALS: Descriptions = {
    "sigprocmask|pthread_sigmask":
        (SHARED, [reads(1, size=SIGNAL_SET_BYTES), writes(2, size=SIGNAL_SET_BYTES)])}
# In one with streams of its own, a thread may use one that another closes.
OPENS_STREAMS = re.compile(
    r"f(d|re)?open(64)?|tmpfile(64)?|_ZNSt1[34]basic_([io]?fstream|filebuf).*")
WITH_STREAMS: Descriptions = {
    "fputs": (PRINTS, [reads(0, TEXT), reads(1, size=1)]),
    "f?putc": (PRINTS, [reads(1, size=1)]),
    "fflush": (PRINTS, [reads(0, size=1)]),
    "f?getc|feof|fseeko?(64)?|ftello?(64)?|rewind": (SHARED, [reads(0, size=1)])}
MAKES_THREADS = re.compile(r"(pthread|thrd)_create|_ZNSt6thread.*")
CHECKED_SINCE_VERSION_2 = re.compile(
    r"msgrcv|mq_(timed)?receive|times|fclose|"
    r"baton_.*|getrandom|syscall|pthread_(setcancel.*|.*join_np)|_ZSt(rs|17__istream_extract).*|"
    r"memchr|mmap|munmap|(__cxa_)?atexit|_ZNSt6thread4joinEv|_Zd[la]Pv.*_t")
# A program that uses one of these gets a symbol, and so more scheduling points in the hooks.
MARKS = {
    "baton_minds_ends": re.compile(r".*join_np|atexit"),
    "baton_has_streams": OPENS_STREAMS,
    "baton_minds_printing": re.compile(
        r"f(try)?lockfile|fmemopen|open_w?memstream|fopencookie|_ZNSt9basic_iosIc.*5rdbufEP.*"),
}
# Virtual functions that read only what never changes.
HARMLESS_VIRTUALS = [
    *(f"_ZNKSt{len(name)}{name}4whatEv" for name in (
        "exception", "bad_alloc", "bad_cast", "bad_array_new_length", "bad_function_call",
        "bad_weak_ptr", "logic_error", "runtime_error", "future_error")),
    "_ZNKSt5ctypeIcE8do_widenEc"]
HARMLESS = re.compile(
    r"(baton|__tsan|__sanitizer|__ctype)_.*|__errno_location|__stack_chk_fail|_Unwind_Resume|"
    r"pthread_(self|equal|getspecific)|thrd_(current|equal)|tss_get|l?l?(abs|div)|is[a-z]+|"
    r"to(low|upp)er|difftime|(hton|ntoh)[ls]|__[a-z]+[sdtx][ifc][23]|__dynamic_cast|"
    r"(sqrt|cbrt|pow|exp2?|log(2|10|1p)?|a?(sin|cos|tan)h?|atan2|hypot|fabs|floor|ceil|trunc|"
    r"l?l?(round|rint)|fmod|fmin|fmax|nextafter|ldexp|erfc?|[lt]gamma)[fl]?|"
    r"_ZNSt18condition_variable(4wait|10notify).*|_ZNSt6thread4joinEv|"
    r"_ZNSt28__atomic_futex_unsigned_base.*|_ZNSt6chrono.*3nowEv")
# They fail on Baton, and a program that carries on without them is not the one that was meant.
LACKED = ("popen", "system", "socket")
# These use no memory of the program's, or only what no two threads would share, such as attributes.
KEEPS_TO_ITSELF = re.compile(
    "|".join(LACKED) + r"|fork|f?open|pipe|(shm|sem|msg)get|(shm|mq)_open|"
    r"f?close|fileno|ferror|clearerr|setv?buf|setlinebuf|setlocale|strerror|"
    r"(quick_|at)?exit|_Exit|abort|__assert_fail|__cxa_.*|_?(sig)?(set|long)jmp|__sigsetjmp|"
    r"get(p|pp|t|u)id|getpagesize|mmap|memalign|bsearch|alarm|kill|raise|signal|"
    r"sig(action|emptyset|fillset|addset|procmask)|sched_.*|__atomic_(is_lock_free|feraiseexcept)|"
    r"pthread_([a-z]*attr_.*|detach|key_delete|setspecific|[gs]etschedparam|setaffinity_np|"
    r"sigmask|kill|setconcurrency|yield)|__pthread_.*|thrd_(detach|exit)|tss_(set|delete)|"
    r"_Z(n[wa]m|d[la]Pv).*|_ZNSaIcE.*|_ZSt\d+__(throw|glibcxx_assert)_.*|_ZSt9terminatev|"
    r"_ZSt\d+(current|rethrow|uncaught)_exception.*|_ZNK?St15__exception_ptr.*|"
    r"_ZNK?St\d+(exception|bad_\w+|\w+_error|invalid_argument|out_of_range)([CD]\d|4what).*|"
    r"_ZN?St(3_V2)?\d+(future|generic|system)_categoryE?v|_ZNSt13__future_base.*|"
    r"_ZNSt(6thread|18condition_variable|13random_device|8ios_base4Init|6locale).*|"
    r"_ZNKSt8__detail20_Prime_rehash_policy.*|_ZNKSt5ctypeIcE.*|_ZNSt8ios_base15sync_with_stdioEb|"
    r"_ZNK?So6sentry.*|_ZSt9use_facet.*|"
    rf"_ZNK?St1[34]basic_[io]?fstream.*|_ZN{STRING_STREAM}C1E(v|St13_Ios_Openmode)")
# The functions in which a thread may park, by how many registers their arguments take.
PARKING = {
    0: "fork|getppid|sched_yield|thrd_yield|pause|pthread_testcancel|baton_preemption_o(n|ff)",
    1: r"wait|close|pipe|alarm|raise|sigsuspend|"
       r"pthread_(mutex|rwlock|spin)_((try)?(rd|wr)?lock|unlock|destroy)|"
       r"mtx_((try|un)?lock|destroy)|"
       r"(pthread_cond|cnd)_(signal|broadcast|destroy)|pthread_barrier_(wait|destroy)|"
       r"sem_((try)?wait|post|destroy|close|unlink)|u?sleep|pthread_(cancel|detach)|thrd_detach|"
       r"baton_(section_.*|semaphore_(destroy|(try_)?down|up|value)|sleep|wakeup(_all)?)|"
       r"s?rand(om)?|time|f(un)?lockfile|__cxa_guard_.*|__tsan_atomic_thread_fence|"
       r"_ZNSt18condition_variable10notify.*|_ZNSt6thread4joinEv|_ZNSt6chrono.*3nowEv",
    2: r"kill|flock|sigwait(info)?|"
       r"(pthread_cond|cnd)_wait|(pthread|thrd)_join|(pthread_(mutex|rwlock)|mtx)_timed.*|"
       r"sem_(timedwait|getvalue)|nanosleep|thrd_sleep|pthread_once|call_once|clock_gettime|"
       r"gettimeofday|pthread_setcancel.*|baton_(pool_(try_)?re.*|mutex_lock_all|process_wait)|"
       r"(pthread_[a-z]+(?<!barrier)(?<!attr)|mtx|cnd)_init|"
       r"_ZNSt18condition_variable4wait.*|__tsan_atomic\d+_load",
    3: r"read|write|waitpid|semop|poll|sigtimedwait|"
       r"(pthread_cond|cnd)_timedwait|sem_(init|clockwait)|pthread_(mutex|rwlock)_clock.*|"
       r"pthread_barrier_init|thrd_create|baton_(sleep_unlocking|(channel|pool|semaphore)_.*)|"
       r"__tsan_atomic(8|16|32|64)_(store|exchange|fetch_.*)",
    4: "pthread_(create|cond_clockwait)|clock_nanosleep|msgsnd|semtimedop|mq_(send|receive)",
    5: "msgrcv|mq_timed.*|select",
    6: r"syscall|_ZNSt28__atomic_futex_unsigned_base.*|__tsan_atomic\d+_.*",
}
ARGUMENT_REGISTERS = ["edi", "esi", "edx", "ecx", "r8d", "r9d"]
# From the program's call down to the parked thread's rsp.
RUNTIME_STACK_BYTES, ATOMIC_STACK_BYTES = 704, 320
COMPILERS_HOOK = re.compile("__(tsan|sanitizer)_.*|baton_mfence")  # version_1.cpp has its own
# new and delete, which a program may replace.
ALLOCATOR = re.compile(r"_Z(n[wa]m|d[la]Pvm?)(St11align_val_t|RKSt9nothrow_t)?")
# The usual variables, and all of the C++ library, whose addresses cost no extra link.
NO_STRANGER = re.compile(r"std(in|out|err)|opt(arg|ind|opt|err)|__.*|_Z(T|N?K?S|[nd][wal]).*")


def prepare_objects(objects: list[Path], scratch: Path,
                    link: Callable[[list[Path]], Path]) -> list[Path]:
    """Copies of the objects with their calls renamed, and one more with the stubs."""
    runtime, flags = built("lib/check.o", "lib/check.flags")
    checked = {name.removeprefix("baton_checked_") for name in _defined_in(str(runtime))
               if name.startswith("baton_checked_")}
    wrapped = set(re.findall(r"--wrap=(\S+)", flags.read_text()))
    names = list(map(str, objects))
    own = _defined_in(*names)
    version = 2 if "baton_version_2" in own else 1  # of token; mend_assembly.awk leaves the mark
    descriptions = DESCRIPTIONS if version == 1 else SINCE_VERSION_2 | DESCRIPTIONS
    if version == 1:
        checked = {name for name in checked if not CHECKED_SINCE_VERSION_2.fullmatch(name)}
    if any(map(ALLOCATOR.fullmatch, own)):
        checked = {name for name in checked if not ALLOCATOR.fullmatch(name)}

    def is_unknown(name: str) -> bool:
        return not (name in wrapped or _description_of(name, descriptions)
                    or HARMLESS.fullmatch(name) or KEEPS_TO_ITSELF.fullmatch(name))

    references = set(re.findall(r"R_X86_64_(\w+) +[0-9a-f]+ +([A-Za-z_][\w$]*) ",
                                _output("readelf", "-rW", *names)))
    called = {name for _, name in references} - own
    for sign, special in ((SENDS_SIGNALS, WITH_SIGNALS), (OPENS_STREAMS, WITH_STREAMS)):
        if version >= 2 and any(map(sign.fullmatch, called)):
            descriptions = special | descriptions | special  # the first that matches is used
    # An address that is only taken may be a variable's, unless we know it for a function's.
    used = {name for kind, name in references if kind == "PLT32" or not name.startswith("_Z")
            and (_plain_name(name) in checked or _description_of(name, descriptions))} - own
    # Of a name that we don't know at all, only the linker can tell.
    if strangers := {name for _, name in references if name not in own and name not in used
                     and not NO_STRANGER.fullmatch(name) and is_unknown(name)}:
        used |= strangers & set(re.findall(r"(?m)FUNC +(?:GLOBAL|WEAK) .* (\S+)$",
                                           _output("readelf", "-sW", str(link(objects)))))

    renamed = {}
    stubs = ['.section .note.GNU-stack, "", @progbits', ".text"]
    for name in sorted(used):
        target = name
        instructions = _scrub_for(name) if version >= 2 else []
        if version == 1 and COMPILERS_HOOK.fullmatch(name):
            renamed[name] = f"baton_v1_{name.lstrip('_')}"
        elif _plain_name(name) in checked:
            target = renamed[name] = f"baton_checked_{_plain_name(name)}"
            # The hooks refer to the C++ library weakly, which would not bring its functions in.
            stubs.append(f".globl {name}")
        else:
            instructions = _stub_for(name, name in wrapped, descriptions, instructions)
        if instructions:
            renamed[name] = f"baton_stub_{name}"
            # A pointer to a member function is taken for a virtual one's if it is odd.
            stubs += [".balign 16", f".globl {renamed[name]}", f"{renamed[name]}:", *instructions,
                      f"jmp {target}"]
    # A described function is known only if the pointer leads to its stub.
    pointed_at = {name for kind, name in references if kind != "PLT32" and name not in own
                  and (name in renamed
                       or not (is_unknown(name) or _description_of(name, descriptions)))}
    for mark, pattern in MARKS.items():
        if version >= 2 and any(pattern.fullmatch(name) for _, name in references):
            stubs += [f".globl {mark}", f"{mark}: nop"]
    if version >= 2 and "fork" in called and not any(map(MAKES_THREADS.fullmatch, called)):
        stubs += [".globl baton_only_forks", "baton_only_forks: nop"]
    stubs += _known_functions(sorted(pointed_at), renamed)

    (scratch / "renames").write_text("".join(f"{old} {new}\n" for old, new in renamed.items()))
    (scratch / "stubs.s").write_text("\n".join(stubs) + "\n")
    _output("as", str(scratch / "stubs.s"), "-o", str(scratch / "stubs.o"))
    copies = [scratch / f"{index}.user.o" for index in range(len(objects))]
    for original, copy in zip(names, copies):
        _output("objcopy", f"--redefine-syms={scratch / 'renames'}", original, str(copy))
    return [*copies, scratch / "stubs.o"]


def _defined_in(*objects: str) -> set[str]:
    return set(re.findall(r"(?m) (?:DEFAULT|HIDDEN|PROTECTED) +(?:\d+|COM|ABS) (\S+)$",
                          _output("readelf", "-sW", *objects)))


def _plain_name(name: str) -> str:
    """The C library has a scanf and a strtol for each standard."""
    return re.sub(r"^__isoc\d\d_", "", name)


def _description_of(name: str, descriptions: Descriptions) -> tuple[int, list[Use]] | None:
    return next((description for pattern, description in descriptions.items()
                 if re.fullmatch(pattern, _plain_name(name))), None)


def _known_functions(pointed_at: list[str], renamed: dict[str, str]) -> list[str]:
    """The table for user/check/hooks/unseen.cpp. Its names bring nothing into the program."""
    return [*(f".weak {name}" for name in pointed_at + HARMLESS_VIRTUALS if name not in renamed),
            ".section .rodata", ".balign 8",
            ".globl baton_known_functions, baton_known_functions_end", "baton_known_functions:",
            *(f".quad {renamed.get(name, name)}" for name in pointed_at),
            *(f".quad {name}" for name in HARMLESS_VIRTUALS), "baton_known_functions_end:"]


def _scrub_for(name: str) -> list[str]:
    """Zeroes what would show through the gaps in the runtime's frames, and so tell equal states
    apart. Vector and string instructions are slow in QEMU."""
    count = next((count for count, pattern in PARKING.items() if re.fullmatch(pattern, name)), None)
    if count is None:
        return []
    depth = ATOMIC_STACK_BYTES if name.startswith("__tsan") else RUNTIME_STACK_BYTES
    unused = ["eax", "r10d", "r11d", *ARGUMENT_REGISTERS[count:]]
    return [*(f"xor %{register}, %{register}" for register in unused),
            *(f"mov %rax, -{below}(%rsp)" for below in range(8, depth + 1, 8))]


def _stub_for(name: str, is_wrapped: bool, descriptions: Descriptions,
              scrub: list[str]) -> list[str]:
    effect = ["movb $1, baton_hidden_effect"]
    description = _description_of(name, descriptions)
    is_harmless = is_wrapped or HARMLESS.fullmatch(name)
    if description is None and is_harmless:
        return scrub
    if description is None and KEEPS_TO_ITSELF.fullmatch(name):
        return effect + scrub
    role, uses = description or (UNKNOWN, [])
    only_reads = role == PLAIN and is_harmless and not any(use.writes for use in uses)
    if role in (PRINTS, SAYS) or only_reads:
        effect = []
    telling = [".section .rodata", f'1: .asciz "{_plain_name(name)}"', ".balign 8",
               f"2: .long {role}, {len(uses)}; .quad 1b",
               *(f".byte {use.shape}, {use.writes:d}, {use.argument}, {use.times}; .long {use.size}"
                 for use in uses),
               ".text", "push %rbp; mov %rsp, %rbp; mov $2b, %r11d",
               "call baton_before_library_call; pop %rbp", *effect]
    # With any other role it is in the telling that the thread parks.
    return telling + scrub if role == PLAIN else scrub + telling


def _output(name: str, *arguments: str) -> str:
    done = subprocess.run([tool(name), *arguments], capture_output=True, text=True,
                          errors="replace", env={"LC_ALL": "C"})
    if done.returncode != 0:
        raise BatonError(f"{name} could not prepare the program for checking",
                         done.stderr.splitlines())
    return done.stdout
