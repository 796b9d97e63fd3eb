"""From descriptions to C. One file may hold many programs, of which its argument chooses one."""

from .description import (CELLS, FUNCTIONS, MUTEXES, own_names, parts, private_names, rename,
                          split_operation, walk)

PRELUDE = """\
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static inline int swap_if(atomic_int* word, int expected, int desired) {
    return atomic_compare_exchange_strong(word, &expected, desired);
}

static inline int value_of(sem_t* semaphore) {
    int value;
    sem_getvalue(semaphore, &value);
    return value;
}

static inline void init_as(pthread_mutex_t* mutex, int type) {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, type);
    pthread_mutex_init(mutex, &attributes);
}
"""

TYPES = {"int": "int", "atomic": "atomic_int", "spin": "pthread_spinlock_t", "sem": "sem_t",
         **dict.fromkeys(MUTEXES, "pthread_mutex_t"), **dict.fromkeys(CELLS, "int*"),
         **{kind: f"pthread_{kind}_t" for kind in ("rwlock", "cond", "barrier", "once")}}

# {0} is the object's address, and {value} its value at the start.
MUTEX_CALLS = {verb: f"pthread_mutex_{verb}({{0}})"
               for verb in ("lock", "trylock", "unlock", "destroy")}
CALLS = {
    "mutex": {**MUTEX_CALLS, "init": "pthread_mutex_init({0}, NULL)"},
    "recursive": {**MUTEX_CALLS, "init": "init_as({0}, PTHREAD_MUTEX_RECURSIVE)"},
    "errorcheck": {**MUTEX_CALLS, "init": "init_as({0}, PTHREAD_MUTEX_ERRORCHECK)"},
    "spin": {**{verb: call.replace("mutex", "spin") for verb, call in MUTEX_CALLS.items()},
             "init": "pthread_spin_init({0}, PTHREAD_PROCESS_PRIVATE)"},
    "rwlock": {"lock": "pthread_rwlock_wrlock({0})", "trylock": "pthread_rwlock_trywrlock({0})",
               "read": "pthread_rwlock_rdlock({0})", "tryread": "pthread_rwlock_tryrdlock({0})",
               "unlock": "pthread_rwlock_unlock({0})", "init": "pthread_rwlock_init({0}, NULL)",
               "destroy": "pthread_rwlock_destroy({0})"},
    "sem": {"down": "sem_wait({0})", "trydown": "sem_trywait({0})", "up": "sem_post({0})",
            "value": "value_of({0})", "init": "sem_init({0}, 0, {value})",
            "destroy": "sem_destroy({0})"},
    "cond": {"wait": "pthread_cond_wait({0}, {1})", "signal": "pthread_cond_signal({0})",
             "broadcast": "pthread_cond_broadcast({0})", "init": "pthread_cond_init({0}, NULL)",
             "destroy": "pthread_cond_destroy({0})"},
    "barrier": {"barrier": "pthread_barrier_wait({0})", "destroy": "pthread_barrier_destroy({0})",
                "init": "pthread_barrier_init({0}, NULL, {value})"},
    "atomic": {"load": "atomic_load({0})", "add": "atomic_fetch_add({0}, {1})",
               "exchange": "atomic_exchange({0}, {1})", "cas": "swap_if({0}, {1}, {2})"},
}
LINES = {"break": "break;", "sleep": "usleep(100);", "yield": "sched_yield();",
         "say": 'printf("%s is here\\n", __func__);'}


def case_name(program, place):
    return f"{program.seed}_{place}"


def source(cases):
    """`cases` are pairs of a program and a place. A single one needs no argument."""
    names = [case_name(*case) for case in cases]
    if len(cases) == 1:
        main = ["int main(void) {", f"    program_{names[0]}();"]
    else:
        main = ["int main(int argc, char** argv) {",
                *(f'    if (strcmp(argv[1], "{name}") == 0) return program_{name}(), 0;'
                  for name in names), "    return 2;"]
    return "\n".join([PRELUDE, *(Writer(*case).text() for case in cases), *main, "}", ""])


def indented(lines):
    return [f"    {line}" for line in lines]


class Writer:
    def __init__(self, program, place):
        self.program, self.place = program, place
        self.suffix = case_name(program, place)
        self.struct = f"struct shared_{self.suffix}"
        self.functions = {}  # from all but its name to its name, so that equal ones are shared
        self.has_once = any(each.kind == "once" for each in program.shared.values())
        # These describe the function that is being written.
        self.thread, self.by_pointer, self.lent = [], [], {}

    def text(self):
        program = self.program
        self.workers = [self.thread_function(body) for body in program.workers]
        self.thread = program.main
        work = self.define("void*", "work", "void* argument", [
            "pthread_t* threads = argument;", *self.make_shared(),
            *self.declarations(program.main), *self.body(program.main), *self.end_shared(),
            "return NULL;"])
        start = [f"{work}(threads);"]
        if self.place == "thread":
            start = ["pthread_t owner;", f"pthread_create(&owner, NULL, {work}, threads);",
                     "pthread_join(owner, NULL);"]
        self.define("void", "program", "void", [f"pthread_t threads[{len(program.workers)}];",
                                                *start, *self.body(program.afterwards or [])])
        lines = [f"/* Seed {program.seed}", *(f" *   {each}" for each in sorted(program.features)),
                 " */", f"{self.struct} {{",
                 *(f"    {TYPES[each.kind]} {name};" for name, each in program.shared.items()),
                 "};"]
        if self.has_once:
            lines.append(f"static {self.struct}* for_once_{self.suffix};")
        for (result, _, parameters, body), name in self.functions.items():
            lines += ["", f"static {result} {name}({parameters}) {{", *indented(body), "}"]
        return "\n".join(lines) + "\n"

    def define(self, result, title, parameters, lines):
        namesakes = sum(key[1] == title for key in self.functions)
        return self.functions.setdefault((result, title, parameters, tuple(lines)),
                                         f"{title}{namesakes + 1 if namesakes else ''}"
                                         f"_{self.suffix}")

    def make_shared(self):
        lines = {"static": [f"static {self.struct} shared;", f"{self.struct}* s = &shared;"],
                 "heap": [f"{self.struct}* s = calloc(1, sizeof *s);"]}.get(
            self.place, [f"{self.struct} shared = {{0}}, *s = &shared;"])
        lines += [f"s->{name} = {each.value};" for name, each in self.program.shared.items()
                  if each.value and each.kind in ("int", "atomic")]
        return lines + [f"for_once_{self.suffix} = s;"] * self.has_once

    def end_shared(self):
        if self.place != "heap" or self.program.afterwards is None:
            return []
        # The allocator gives the same address out again, which must not bring the old block back.
        return ["free(s);", *["free(malloc(sizeof *s));"] * (self.program.seed % 2)]

    def thread_function(self, body):
        self.thread = body
        return self.define("void*", "worker", "void* argument", [
            f"{self.struct}* s = argument;", *self.declarations(body), *self.body(body),
            "return NULL;"])

    def declarations(self, body):
        """Declares the integers that this function uses, or that its helpers have in common."""
        names = [name for name in own_names(self.program, body) if name not in self.by_pointer
                 and not any(self.is_private(name, helper) for helper in helpers_in(body))]
        return [f"int {', '.join(f'{name} = 0' for name in names)};"] if names else []

    def is_private(self, name, helper):
        return name in private_names(self.program, self.thread, helper)

    def body(self, body):
        return [line for statement in body for line in self.statement(statement)]

    def statement(self, statement):
        word, rest, bodies = parts(statement)
        if word in LINES:
            return [LINES[word]]
        if word == "=":
            name, value = rest.split(" = ")
            if name in self.program.shared and self.program.shared[name].kind == "atomic":
                return [f"atomic_store(&s->{name}, {self.expression(value)});"]
            return [f"{self.variable(name)} = {self.expression(value)};"]
        if word == "assert":
            return [f"assert({self.expression(rest)});"]
        if word in FUNCTIONS:
            return self.helper(word, rest, statement)
        if bodies:
            lines = [f"{self.heading(word, rest)} {{", *indented(self.body(bodies[0]))]
            for otherwise in bodies[1:]:
                lines += ["} else {", *indented(self.body(otherwise))]
            return [*lines, "}"]
        if word == "exit":  # to return would end the shared data, if that is on a stack
            return ["exit(0);"] if self.place in ("stack", "thread") else []
        if word in ("create", "join", "detach"):
            thread = "pthread_self()" if rest == "self" else f"threads[{int(rest) - 1}]"
            if word == "create":
                return [f"pthread_create(&{thread}, NULL, {self.workers[int(rest) - 1]}, s);"]
            return [f"pthread_{word}({thread}{', NULL' * (word == 'join')});"]
        return [f"{self.call(word, *rest.split())};"]

    def heading(self, word, rest):
        if word == "repeat":
            name, count = rest.split()
            return f"for ({name} = 0; {name} < {count}; {name}++)"
        return "while (1)" if word == "forever" else f"{word} ({self.expression(rest)})"

    def helper(self, word, name, statement):
        body = statement[1]
        borrowed = [each for each in own_names(self.program, body)
                    if not self.is_private(each, statement)]
        arguments = [each if each in self.by_pointer else f"&{each}" for each in borrowed]
        outer = self.by_pointer, self.lent
        self.by_pointer, self.lent = borrowed, {}
        first, last = [], []
        if word == "once":
            first = [f"{self.struct}* s = for_once_{self.suffix};"]
        elif word == "lend" and self.program.shared[name].kind == "stack cell":
            first, self.lent = [f"int {name} = 0;", f"s->{name} = &{name};"], {name: name}
        elif word == "lend":
            first = [f"int* {name} = calloc(1, sizeof *{name});", f"s->{name} = {name};"]
            last, self.lent = [f"free({name});"], {name: f"*{name}"}
        lines = [*first, *self.declarations(body), *self.body(body), *last]
        self.by_pointer, self.lent = outer
        if word == "once":
            return [f"pthread_once(&s->{name}, {self.define('void', 'build', 'void', lines)});"]
        function = self.define("void", name if word == "helper" else f"lend_{name}", ", ".join(
            [f"{self.struct}* s", *(f"int* {each}" for each in borrowed)]), lines)
        return [f"{function}({', '.join(['s', *arguments])});"]

    def variable(self, name):
        if name not in self.program.shared:
            return f"*{name}" if name in self.by_pointer else name
        if self.program.shared[name].kind in CELLS:
            return self.lent.get(name, f"*s->{name}")
        return f"s->{name}"

    def expression(self, text):
        before, operation, after = split_operation(text)
        return (rename(before, self.variable) + (self.call(*operation) if operation else "")
                + rename(after, self.variable))

    def call(self, verb, name, *others):
        shared = self.program.shared[name]
        if shared.kind not in CALLS:
            return self.variable(name)
        others = [f"&s->{each}" if each in self.program.shared else rename(each, self.variable)
                  for each in others]
        return CALLS[shared.kind][verb].format(f"&s->{name}", *others, value=shared.value)


def helpers_in(body):
    return [each for each in walk(body) if parts(each)[0] in FUNCTIONS]
