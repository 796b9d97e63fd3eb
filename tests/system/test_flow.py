"""The analysis of which values can't matter: it finds the usual ones, and no trick misleads it."""

import re

import pytest
from flow_helpers import PRELUDE, built, facts_of, link_for_host

from baton_host.flow import facts
from baton_host.needs import IS_CROSS
from baton_host.program import builder, cache
from baton_host.reports.scopes import Scopes
from baton_host.symbols.debug_info import DebugInfo
from baton_host.symbols.elf import Elf

pytestmark = pytest.mark.skipif(IS_CROSS, reason="the programs run on the host")

# In each, every global variable matters, and so does much that seems not to.
C_TRICKS = {
    "alias": """int g, *kept; void set(int* p) { kept = p; }
        int main() { int x = 1; set(&x); x = 5; observe(0); observe(*kept);
                     int *p = &g; g = 4; observe(*p); }""",
    "union": """int main() { union { long l; char c[8]; double d; short s[4]; } u;
        u.l = 0x1122334455667788; u.c[1] = 1; observe(0); u.s[3] = 2; observe(u.l);
        u.d = 2.5; observe(0); observe(u.c[7]); }""",
    "bit-fields": """int main() { struct { int a : 3, b : 9, c : 20; } s = {1, 2, 3};
        observe(0); s.b = 7; observe(0); s.a++; observe(s.a + s.b + s.c); }""",
    "members": """struct S { int a; char b[10]; long c; };
        long back(long* c) { return ((struct S*)((char*)c - 16))->a; }
        int main() { struct S s = {7, "abc", 9}; observe(back(&s.c)); }""",
    "arrays": """struct P { int x, y[3]; };
        int main() { int a[4] = {1, 2, 3, 4}, m[3][5]; struct P p[3]; char c[3] = "ab";
          for (int i = 0; i < 3; i++) { p[i].x = i; p[i].y[i] = a[i + 1]; m[i][i] = c[i]; }
          for (long i = 1; i < 4; i++) observe(p[i - 1].x + p[i - 1].y[i - 1] + m[i - 1][i - 1]); }
        """,
    "literals": """struct P { long a, b, c; }; struct A { int v[6]; };
        struct A make(void) { return (struct A){{1, 2, 3, 4, 5, 6}}; }
        long before(long* p) { return p[-1] + p[-2]; }
        void member(void) { observe(before(&(struct P){4, 5, 6}.c)); }
        void end(void) { observe(before((long[]){7, 8} + 2)); }
        void element(void) { observe(before(&(long[]){1, 2, 3}[2])); }
        int main() { member(); end(); element();
          for (int i = 0; i < 3; i++) observe((int[]){9, 8, 7}[i] + make().v[i + 3]); }""",
    "ends": """int a[4] = {1, 2, 3, 4}, next = 1; static long b[2] = {5, 6}; int c[2] = {7, 8};
        int* end = c + 2; int lone = 9;
        int main() { int* p = a + 4; observe(p[-1] + next); long i = 1; observe((b + 2)[-i]);
          observe(end[-2]); p = &lone + 1; observe(p[-1]);
          int own[2] = {3, 4}; p = own + 2; observe(p[-2]); }""",
    "pointers in data": """int a = 1, b = 2; static int c = 3; __thread int* own = &c;
        struct __attribute__((packed)) { char pad; int* p; } odd = {0, &a};
        int* const table[] = {&b};
        int main() { int i = 0; observe(*odd.p + *table[i] + *own); }""",
    "chain": """int a, b, c[3]; void first(void) { b = a + 1; } void second(int i) { c[i] = b; }
        int main() { a = 4; first(); second(1); observe(c[1]); }""",
    "static": """int next(void) { static int n; return ++n; }
        int main() { printf("%d", next()); observe(next()); }""",
    "varargs": """long sum(int n, ...) { va_list v; va_start(v, n); double s = 0;
          while (n--) { s += va_arg(v, int); s += va_arg(v, double); } return s; }
        int main() { int a = 1, b = 2; double x = 3, y = 4; observe(0);
          observe(sum(10, a, x, b, y, a, x, b, y, a, x, b, y, a, x, b, y, a, x, b, y)); }""",
    "floats": """double g = 1.5; long double wide = 2.5; float h = 3;
        long double twice(long double v) { observe(0); return v * 2; }
        _Complex double turn(_Complex double z) { return z * 1.0i; }
        int main() { double a = g; float b = h; long double c = wide; observe(0);
          observe(a * b + twice(c)); if (a > 1 && c > 2) observe(-a * 10);
          _Complex double z = turn(a + b * 1.0i); observe(__real__ z); observe(__imag__ z); }""",
    "stack arguments": """struct Big { long v[40]; }; struct Mid { long a, b, c; };
        struct Mid g = {1, 2, 3};
        long many(int a, int b, int c, int d, int e, int f, int h, struct Mid m, long i) {
          observe(0); h++; observe(0); return h + m.c + i; }
        long big(struct Big b) { observe(0); return b.v[39]; }
        int main() { int x = 7; long y = 8; struct Big b = {{1}}; b.v[39] = 5; observe(0);
          observe(many(1, 2, 3, 4, 5, 6, x, g, y)); observe(big(b)); }""",
    "results": """struct Two { long a, b; }; struct Mixed { double d; int i; };
        struct Big { long v[5]; };
        struct Two two(long n) { struct Two t = {n, n + 1}; observe(0); return t; }
        struct Mixed mixed(int n) { struct Mixed m = {n, n + 2}; observe(0); return m; }
        struct Big big(int n) { struct Big b = {{n, 0, 0, 0, n}}; observe(0); return b; }
        __int128 wide(long n) { __int128 w = n; return w * w << 40; }
        int main() { observe(two(3).b); observe(mixed(4).d); observe(mixed(4).i);
          observe(big(5).v[4]); observe(wide(1L << 30) >> 64); }""",
    "callbacks": """int weight = 1; static int pick(int a) { int r = a * 2; observe(0); return r; }
        static int order(const void* a, const void* b) {
          int d = *(int*)a - *(int*)b; observe(0); return d * weight; }
        int (*chosen)(int) = pick;
        int main() { int v[] = {3, 1, 2}, n = 4; pick(1); observe(chosen(n));
          qsort(v, 3, sizeof *v, order); observe(v[0]); }""",
    "threads": """int given = 5;
        void* start(void* p) { long r = *(int*)p + 1; observe(0); return (void*)r; }
        int main() { pthread_t t; void* r; int own = 3;
          pthread_create(&t, 0, start, &own); pthread_join(t, &r); observe((long)r);
          pthread_create(&t, 0, start, &given); pthread_join(t, &r); observe((long)r); }""",
    "the library's names": """_Alignas(16) char pool[1 << 20]; long used;
        void* malloc(size_t n) { void* p = pool + used; used += n + 15 & -16; return p; }
        void free(void* p) {} void* calloc(size_t a, size_t b) { return 0; }
        void* realloc(void* p, size_t n) { return 0; }
        int main() { observe(strdup("abc")[1]); }""",
    "own printf": """int n = 3; int putchar(int c) { observe(c); return 0; }
        static int random_(void) { return 1; } int main() { putchar(n + random_()); }""",
    "formats": r"""int a = 12345, b = 77, c = 2, d = 5, e = 123456; char text[] = "abc", out[20];
        int main() { observe(printf("%d", a)); int count; printf("%d%n", b, &count); observe(count);
          observe(printf("%.*s", c, text)); observe(putchar(d));
          char format[] = "%d%n"; printf(format, e, &count); observe(count);
          int own = 9; sprintf(out, "%d", own); observe(out[0]); }""",
    "memory stream": """int n = 42;
        int main() { char b[20]; FILE* f = fmemopen(b, 20, "w"); fprintf(f, "%d", n); fclose(f);
          observe(b[0]); }""",
    "switch": """int main() { int a = 1, b = 2, c = 3, d = 4, e = 5;
          for (int i = 0; i < 6; i++) switch (i) {
            case 0: observe(a); break; case 1: observe(b); break; case 2: observe(c);
            case 3: observe(d); break; case 4: observe(e); break; } }""",
    "computed goto": """int main() { static void* const to[] = {&&a, 0, &&b}; int x = 1, y = 2;
          for (int i = 0; i < 4; i += 2) { goto *to[i]; a: observe(x); continue; b: observe(y); } }
        """,
    "setjmp": """#include <setjmp.h>
        jmp_buf back; int g = 2; void leave(void) { int one = 1; longjmp(back, one); }
        int main() { volatile int x = 1; if (setjmp(back)) { observe(x + g); return 0; }
          x = 7; leave(); }""",
    "alloca": """int g = 3; int value(void) { int v = 6; observe(0); return v; }
        int main() { int n = g, v[n]; v[2] = value(); observe(0); observe(v[2]); }""",
    "nested function": """int main() { int a = 1, b = 2, c = 3;
          int inner(void) { return a + b + c; } observe(0); observe(inner()); }""",
    "assembly": """int g = 6; int main() { int x = 4, y, z; observe(0);
          asm("xchg %0, %1" : "=r"(y), "+m"(x)); observe(y);
          asm("mov g(%%rip), %0" : "=b"(z)); observe(z); }""",
    "cleanup": """void done(int* p) { observe(*p); }
        int main() { int x __attribute__((cleanup(done))) = 3; x = 4; observe(0); }""",
    "shared slots": """struct Big { long v[20]; }; long last(long* p, int n) { return p[n]; }
        int main() { for (int i = 0; i < 2; i++) {
          if (i) { long a[4] = {1, 2, 3, 4}; observe(last(a, 3)); }
          else observe(last((struct Big){{[19] = 5}}.v, 19)); } }""",
    "rand": """int main() { usleep(rand()); observe(rand()); }""",
    "rand by pointer": """int (*draw)(void) = rand;
        int main() { usleep(rand()); observe(draw()); }""",
    "rand by helper": """int seed = 5; int roll(void) { return rand() % 100; }
        int main() { srand(seed); usleep(roll()); observe(roll()); }""",
    "rand_r": """unsigned seeds[2] = {1, 2};
        int main() { unsigned s = 1; usleep(rand_r(&s)); observe(rand_r(&s));
          for (int i = 0; i < 2; i++) { usleep(rand_r(&seeds[i])); observe(seeds[i]); } }""",
    "atomics": """_Atomic int a, b; int step = 2;
        int main() { a += step; observe(a); b = 3; observe(b++); }""",
    "optimized function": """int a[4] = {1, 2, 3, 4}, b[4] = {5, 6, 7, 8};
        __attribute__((optimize("O2"))) int get(long i) { return b[i - 100] + a[i - 100]; }
        int main() { observe(get(101)); }""",
    "own section": """int g = 4; int helper(void) { int v = 5; observe(0); return v; }
        __attribute__((section("mine"))) int get(void) { return g + helper(); }
        int main() { observe(get()); }""",
    "far subscripts": """int a[3] = {1, 2, 3}, b[3] = {4, 5, 6}, c[3] = {7, 8, 9}, m[2][2] = {1};
        char d[3] = {1, 2, 3}, e[3] = {4, 5, 6};
        int main() { long i = 101, j = -99; observe(a[i - 100] + *(b + i - 100) + c[j + 100]);
          observe(d[i - 100] + (e + j)[100] + m[i - 101][j + 99]); }""",
    "lock in an array": """long raw[4] = {2};
        int main() { observe(sem_trywait((sem_t*)raw)); observe(sem_trywait((sem_t*)raw));
          observe(sem_trywait((sem_t*)raw)); }""",
    "exception flags": """#include <fenv.h>
        double zero; int main() { double unused = 1 / zero; observe(0);
          observe(fetestexcept(FE_DIVBYZERO)); }""",
    "recursion": """int down(int n, int kept, int* up) { int own = kept + *up;
          return n ? down(n - 1, own, &own) + kept : own; }
        int main() { int one = 1; observe(down(3, 2, &one)); }""",
    "choice of pointer": """int a = 1, b = 2, c; long distance;
        int main() { for (int i = 0; i < 2; i++) { observe(*(i ? &a : &b)); int v = i + 5;
          *(i ? &c : (int*)malloc(4)) = v; } observe(c); }""",
}
CPP_TRICKS = {
    "catch": """void fail(int n) { if (n) throw n; }
        int main() { int kept = 5;
          try { kept = 6; fail(1); kept = 7; } catch (int n) { observe(kept + n); } }""",
    "destructor": """struct Guard { int n; ~Guard() { observe(n); } };
        void f(int n) { Guard g{n}; g.n++; throw 1; }
        int main() { try { f(3); } catch (...) {} }""",
    "references": """int g = 2; int& pick(int& a, int& b) { return a < b ? a : b; }
        int main() { int x = 1, y = 4; auto f = [&, y] { return x + y; }; x = 3;
          observe(pick(x, g)); observe(f()); const int& r = y + 1; observe(0); observe(r); }""",
    "bindings": """#include <tuple>
        struct P { long a, b, c; }; P make() { return {1, 2, 3}; }
        long back(long* p) { return p[0]; }
        int main() { auto [a, b, c] = make(); observe(back(&c) + a);
          auto [d, e] = std::tuple(4, 5L); observe(d + e);
          union { char small; long large; }; large = 1L << 40; observe(back((long*)&small)); }""",
    "bases": """struct A { long a = 1; virtual long get() { long v = a; observe(0); return v; } };
        struct B { long b = 2; }; struct C : A, B {}; struct D { long d; }; struct E : D, B {};
        long down(const B& b) { return static_cast<const E&>(b).d; }
        int main() { C c; A& a = c; observe(a.get()); observe(down(E{{7}, {8}}));
          auto member = &A::get; observe((c.*member)()); }""",
    "temporaries": """#include <array>
        struct D { long d; }; struct B { long b; }; struct E : D, B {}; E make() { return {5, 6}; }
        long down(const B& b) { return static_cast<const E&>(b).d + b.b; }
        long before(const long& n) { return (&n)[-1] + n; }
        void base() { observe(down(E{{7}, {8}})); } void result() { observe(down(make())); }
        void member() { observe(before(make().b)); }
        void kept() { const long& n = E{{1}, {2}}.b; observe(0); observe(before(n)); }
        void list() { for (long n : {3, 4, 5}) observe(n); }
        int main() { base(); result(); member(); kept(); list(); }""",
    "containers": """#include <algorithm>
        #include <map>
        #include <string>
        #include <vector>
        int main() { std::vector<int> v{3, 1, 2}; std::sort(v.begin(), v.end());
          std::map<std::string, int> m; for (int i : {4, 5}) m[std::to_string(i)] = v[i - 4];
          for (auto& [k, n] : m) observe(k[0] + n); }""",
    "string stream": """#include <sstream>
        int n = 42; int main() { std::ostringstream out; out << n; observe(out.str()[0]); }""",
    "duration": """#include <chrono>
        #include <thread>
        int n = 7; int main() { std::chrono::milliseconds d(n); std::this_thread::sleep_for(d);
          std::chrono::milliseconds e(rand() % 9); observe(d.count() + e.count()); }""",
}
BEYOND_US = ("optimized function", "assembly", "computed goto", "own section", "exception flags")
# With a guarded stack gcc lays a frame out differently, and lets small variables share a place.
GUARDED = ("members", "arrays", "literals", "shared slots", "varargs", "temporaries", "bindings")
# A program, the variables that are unread in it, and whether rand() is.
IDLE = {
    "counts.c": (r"""int total, meals[5], table[2][3], limit = 3; static double mean; sem_t s;
        _Atomic int turns;
        static void think(int id, int meal) { printf("%d %5.1f %s %d\n", id, mean, "x", meal); }
        void nap(int time) { usleep(time * 1000); } int delay(int most) { return rand() % most; }
        int main() { static long calls; srand(total);
          for (int i = 0; i < limit; i++) { meals[i]++; sem_post(&s); table[1][i] += total++;
            mean = total / 3.0; think(i, meals[i] % 7); nap(delay(limit)); putchar(calls++);
            turns++; fprintf(stdout, "%d %d %d %d %d %d", 1, 2, 3, 4, turns, total); } }""",
                 {"total", "meals", "table", "mean", "calls", "turns"}, True),
    "streams.cpp": ("""#include <chrono>
        #include <iostream>
        #include <mutex>
        #include <thread>
        std::mutex m; int total; float part = 0.5; double whole = 2;
        void work() { for (int i = 0; i < 3; i++) { std::lock_guard<std::mutex> guard(m);
          std::cout << "total " << ++total << part << whole << std::endl;
          std::this_thread::sleep_for(std::chrono::milliseconds(rand() % 100)); } }
        int main() { work(); }""", {"total", "part", "whole"}, True),
    "division.c": ("""int divisor = 2, dividend = 7, halved, least, minus = -1;
        unsigned positive = 9;
        int main() { printf("%d %d %u", 8 / divisor, halved / 2, positive % divisor);
          printf("%d %d", dividend / divisor, least / minus); }""", {"halved", "positive"}, False),
    "text.c": (r"""int width = 3, precision = 2, row; char name[] = "abc", *names[] = {"a"};
        int main() { printf("%*d %.*s %s\n", width, 1, precision, name, names[row]); }""",
               {"width"}, False),
}


@pytest.fixture(autouse=True)
def shared_cache(baton_environment, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", baton_environment["XDG_CACHE_HOME"])
    cache.folder.cache_clear()
    yield
    cache.folder.cache_clear()


@pytest.fixture
def source(tmp_path):
    def write_source(name, text):
        (tmp_path / "prelude.h").write_text(PRELUDE)
        (tmp_path / name).write_text(f'#include "prelude.h"\n{text}\n')
        return tmp_path / name

    return write_source


def line_of(info, site):
    """In the text that `source` was given."""
    return info.locate(site).line - 1


@pytest.mark.parametrize("name, is_guarded", [*((name, False) for name in C_TRICKS | CPP_TRICKS),
                                              *((name, True) for name in GUARDED)])
def test_spoiling_what_does_not_matter_changes_nothing(source, name, is_guarded):
    path = source("a.c", C_TRICKS[name]) if name in C_TRICKS else source("a.cpp", CPP_TRICKS[name])
    found = facts_of(link_for_host(path, *["-fstack-protector-all"] * is_guarded))
    _, observed = found.run(spoils=False)
    assert observed.endswith("status 0")
    assert found.run()[1] == observed
    assert ("dead" in found.settings) == (name not in BEYOND_US)


@pytest.mark.parametrize("name", IDLE)
def test_what_is_only_printed_or_slept_is_unread(source, name):
    text, unread, is_rand_unread = IDLE[name]
    found = facts_of(link_for_host(source(name, text)))
    assert found.unread == unread
    assert not is_rand_unread or found.settings["rand-is-unread"] == "1"
    (printed, observed), (spoiled, observed_then) = found.run(spoils=False), found.run()
    assert observed == observed_then and printed != spoiled

    strict = facts_of(found.executable, prints_matter=True, sleeps_matter=True)
    assert strict.run() == (printed, observed)


def test_prints_and_sleeps_matter_apart(source):
    program = built(source("a.c", """int shown, slept;
        int main() { printf("%d", shown); sleep(slept); usleep(rand()); }"""))
    printing, sleeping = facts_of(program, True, False), facts_of(program, False, True)
    assert (printing.unread, printing.settings.get("rand-is-unread")) == ({"slept"}, "1")
    assert (sleeping.unread, sleeping.settings.get("rand-is-unread")) == ({"shown"}, None)


def dead_variables(found, line):
    """The locals that are wholly dead at every call in the line."""
    triples = list(zip(*[iter(found.numbers("dead"))] * 3))
    info = DebugInfo(found.executable)
    info.prepare(site for site, _, _ in triples)
    on_line = [triple for triple in triples if line_of(info, triple[0]) == line]
    scopes = Scopes(info)
    return set.intersection(*(
        {scopes.local_name(site, offset) for address, distance, size in on_line if address == site
         for offset in range(-distance, size - distance)} for site, _, _ in on_line)) - {None}


def test_locals_are_dead_from_their_last_use_to_their_next_value(source):
    found = facts_of(built(source("a.c", """sem_t full; int slot, sum; int main() {
        unsigned seed = 1; int never_set, item;
        for (int i = 0, meal = 0; i < 9; i++, meal++) {
          sem_wait(&full);
          item = slot;
          sem_post(&full);
          slot = item + never_set;
          printf("%d", meal); sleep(rand_r(&seed) % 3); }
        return slot; }""")))
    assert dead_variables(found, 4) == {"item", "meal", "seed"}
    assert dead_variables(found, 6) == {"meal", "seed"}


def test_a_value_stays_out_of_the_registers_that_calls_preserve(source):
    def pushes_rbx(variant, text="int n; int main() { n += rand() + rand(); }"):
        elf = Elf(builder.build_files([str(source("a.c", text))], [], variant))
        return re.match(rb"(\xf3\x0f\x1e\xfa)?\x55\x48\x89\xe5(\x41.)*\x53",
                        elf.code_at(elf.address_of("main"))) is not None

    assert pushes_rbx("check-1") and not pushes_rbx("check-2")
    assert pushes_rbx("check-2", 'int main() { asm("cpuid" ::: "rax", "rbx", "rcx", "rdx"); }')
    assert pushes_rbx("check-2", 'int main() { int b; asm volatile("" : "=b"(b)); }')


@pytest.mark.parametrize("cflags", [["-O1"], ["-g0"], ["-fPIC"], ["-mcmodel=large"]])
def test_nothing_is_said_of_code_that_is_not_plain(source, cflags):
    found = facts_of(built(source("a.c", "int n; int main() { int x = n++; }"), *cflags))
    assert not found.settings


def test_the_settings_fit_and_are_in_order(source):
    calls = "".join(f"int a{n} = rand(); putchar(1); if (a{n}) putchar(2);\n" for n in range(1500))
    found = facts_of(built(source("a.c", f"int n; int main() {{ {calls} for (;;) n++; }}")))
    assert 59_000 < sum(len(f" {key}={value}") for key, value in found.settings.items()) <= 60_000
    addresses = found.numbers("dead")[::3]
    assert addresses == sorted(addresses) and found.unread == {"n"} and found.numbers("endless")


def test_a_second_analysis_comes_from_the_cache(source, monkeypatch):
    path = source("a.c", "int n; int main() { n++; }")
    first = facts_of(built(path))
    monkeypatch.setattr(facts, "_analyse", None)
    assert facts_of(built(path)) == first and first.unread == {"n"}


# The lines that are marked have the heads of endless loops, or what a turn begins with after a
# nested loop. Each function has its own words, or gcc would merge them.
LOOPS = """volatile int flag; sem_t s;
void die(void) { puts("a"); exit(1); }
void finish(void) { puts("b"); exit(0); }
void plain(void) { while (1) {
  puts("c"); } }  // head
void failing(void) { for (;;) {
  sem_post(&s);  // head
  if (flag == 1) abort();
  assert(flag != 5);
  if (flag == 2) die();
  if (flag == 3) exit(2);
  puts("d"); } }
void polling(void) { while (1) {
  if (flag)  // head
    puts("e"); } }
void spins_later(void) { while (1) {
  sem_wait(&s);  // head
  while (!flag) {}
  puts("f"); } }
void spins_first(void) { while (1) {
  while (!flag) { /* } */ }
  puts("g"); } }  // head
void retries_first(void) { while (1) {
  for (;;) {
    sem_wait(&s);
    if (flag) break;
    sem_post(&s); }
  puts("h"); } }  // head
void spins_before(void) {
  while (!flag) {}
  puts("i");
  while (1)
    sem_post(&s); }  // head
void chooses(void) { while (1) {
  switch (flag) {  // head
    case 0: puts("j"); break; case 1: sem_post(&s); break; case 2: sem_wait(&s); break;
    case 3: putchar(1); break; case 4: sleep(1); break; } } }
void breaks(void) { while (1) { if (flag) break; puts("k"); } }
void returns(void) { while (1) { if (flag) return; puts("l"); } }
void ends(void) { while (1) { if (flag) pthread_exit(0); puts("m"); } }
void exits(void) { while (1) { if (flag) exit(0); puts("n"); } }
void finishes(void) { while (1) { if (flag) finish(); puts("o"); } }
void waits(void) { while (!flag) puts("p"); }
int main() {}
"""
LAMBDAS = """#include <mutex>
#include <thread>
volatile int flag; std::mutex m;
void give_up() { throw 1; }
void throws() { while (true) { std::lock_guard<std::mutex> guard(m); if (flag) give_up(); } }
void catches() { while (true) {
  sleep(1);  // head
  try { if (flag) give_up(); } catch (...) { puts("a"); } } }
int main() { for (int i = 0; i < 2; i++) std::thread([] { while (true) {
  while (!flag) {}
  std::lock_guard<std::mutex> guard(m);  // head
  puts("b"); } }).detach(); }
"""


@pytest.mark.parametrize("level", ["-O0", "-O2"])
@pytest.mark.parametrize("name, text", [("a.c", LOOPS), ("a.cpp", LAMBDAS)], ids=["c", "c++"])
def test_endless_loops_are_told_from_those_with_a_way_out(source, name, text, level):
    found = facts_of(built(source(name, text), level))
    info = DebugInfo(found.executable)
    info.prepare(found.numbers("endless"))
    assert sorted({line_of(info, site) for site in found.numbers("endless")}) == \
        [number for number, line in enumerate(text.splitlines(), 1) if "// head" in line]
