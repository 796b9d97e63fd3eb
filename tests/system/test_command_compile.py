"""Compiling: files as students save them, flags, and the cache."""

import codecs
import os

import pytest

from baton_host.needs import tool

GREETING = """#include <stdio.h>
#include "inc/word.h"
int main(void) { puts(WORD " caf\xe9"); return *(volatile int*)0; }
"""
PRINTS_N = '#include <stdio.h>\n#include "n.h"\nint main(void) { printf("%d", N); }\n'


@pytest.mark.parametrize("mark, encoding, newline, printed", [
    (b"", "utf-8", "\r\n", "utf-8"),
    (codecs.BOM_UTF8, "utf-8", "\n", "utf-8"),
    (b"", "latin-1", "\n", "latin-1"),
    (codecs.BOM_UTF16_LE, "utf-16-le", "\r\n", "utf-8"),
    (codecs.BOM_UTF16_BE, "utf-16-be", "\n", "utf-8"),
    (b"", "utf-16-le", "\n", "utf-8"),
])
def test_encodings_keep_the_bytes_and_the_lines(baton, write, mark, encoding, newline, printed):
    for name, text in {"my work/a, b.c": GREETING, "my work/inc/word.h": '#include "../deep.h"\n',
                       "my work/deep.h": '#define WORD "un"\n'}.items():
        write(name, mark + text.replace("\n", newline).encode(encoding))
    done = baton("run", "my work/a, b.c")
    assert done.stdout_bytes == "un caf\xe9\n".encode(printed)
    assert (done.verdict, done.culprits["main"]["at"]) == ("crash", "a, b.c:3")


def test_a_utf16_header_is_read_again_when_it_changes(baton, write):
    write("a.c", PRINTS_N)
    for value in (1, 2):
        write("include/n.h", f"#define N {value}\n".encode("utf-16"))
        assert baton("run", "a.c", "--cflags=-Iinclude").stdout == str(value)


def test_damaged_utf16_is_refused(baton, write):
    done = baton("run", write("a.c", "int main;".encode("utf-16")[:-1]))
    assert done.status == 125 and "a.c looks like UTF-16 but is damaged" in done.stderr


def test_a_compile_error_shows_the_compilers_message(baton, write):
    done = baton("run", write("a.c", "int main(void) {\n return nothing;\n}\n"))
    assert (done.status, done.verdict, done.stdout) == (125, "error", "")
    assert "a.c:2:" in done.stderr and "nothing" in done.stderr


def test_a_link_error_names_the_function_and_no_cache_file(baton, write):
    done = baton("run", write("a.c", "void absent(void);\nint main(void) { absent(); }\n"))
    assert done.status == 125 and "absent" in done.stderr and ".user.o" not in done.stderr


def test_a_program_without_main_is_told_so(baton, write):
    done = baton("run", write("a.c", ""))
    assert done.status == 125 and done.stderr.startswith("baton: the program has no main function")


def test_c_and_cpp_together_with_flags(baton, write):
    write("one/part.c", "#include <math.h>\nint root(int new) { return sqrt(new) + EXTRA; }\n")
    write("two/part.cpp", """
        #include <iostream>
        extern "C" int root(int);
        int main(int, char** argv) { std::cout << root(49) << TEXT << argv[1] << argv[2] << '.'; }
    """)
    done = baton("run", "one/part.c", "two/part.cpp", "--cflags=-O2 -DEXTRA=1 -lm",
                 "--cflags", """-std=c++17 '-DTEXT=" a b "'""", "--", "--cpus", "")
    assert (done.stdout, done.stderr, done.status) == ("8 a b --cpus.", "", 0)


def test_old_fashioned_c_compiles(baton, write):
    write("shared.h", "int total;\n")
    write("add.c", '#include "shared.h"\nadd(n) { total += n; }\n')
    write("main.c", """
        #include <pthread.h>
        #include "shared.h"
        typedef int bool;
        void work(int n) { add(n); }
        void main() {
            pthread_t t;
            pthread_create(&t, 0, work, 7);
            pthread_join(t, 0);
            exit(total);
        }
    """)
    done = baton("run", "main.c", "add.c", "shared.h")
    assert (done.verdict, done.status, done.json["exit_status"]) == ("ok", 7, 7)


def test_the_cache_follows_content_headers_and_flags(baton, write, tmp_path):
    log = tmp_path / "compilations"
    gcc = tool("gcc")
    spy = write(f"bin/{os.path.basename(gcc)}", f'#!/bin/sh\necho >> {log}\nexec {gcc} "$@"\n')
    (tmp_path / spy).chmod(0o755)
    env = {"PATH": f"{tmp_path}/bin:{os.environ['PATH']}", "XDG_CACHE_HOME": f"{tmp_path}/c, d"}

    def run(*flags):
        log.write_text("")
        return baton("run", "work/a.c", *flags, env=env).stdout, log.read_text() != ""

    write("work/a.c", '#define HEADER "n.h"\n' + PRINTS_N.replace('"n.h"', "HEADER"))
    header = tmp_path / write("work/n.h", "#ifndef N\n#define N 1\n#endif\n")
    assert run() == ("1", True)
    assert run() == ("1", False)
    before = header.stat()
    header.write_text(header.read_text().replace("1", "2"))
    os.utime(header, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run() == ("2", True)
    assert run("--cflags=-DN=3") == ("3", True)
    header.touch()
    assert run() == ("2", False)
    for product in tmp_path.glob("c, d/baton/*/*.elf"):
        product.write_bytes(b"cut short")
    assert run() == ("2", True)
    assert sorted(os.listdir(tmp_path / "work")) == ["a.c", "n.h"]


def test_many_commands_share_an_empty_cache(start_baton, write, tmp_path):
    write("a.c", PRINTS_N)
    write("n.h", "")
    values = [1, 2, 1, 2, 1, 1]
    running = [start_baton("run", "a.c", f"--cflags=-DN={value}",
                           env={"XDG_CACHE_HOME": str(tmp_path / "cache")}) for value in values]
    assert [process.communicate(timeout=180) for process in running] == \
        [(b"%d" % value, b"") for value in values]


def test_it_runs_without_a_usable_cache_folder(baton, write, tmp_path):
    env = {"XDG_CACHE_HOME": str(tmp_path / write("a file", "")), "TMPDIR": str(tmp_path)}
    assert baton("run", write("a.c", "int main(void) { return 4; }"), env=env).status == 4
