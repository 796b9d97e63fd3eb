"""The recipe in docs/teaching.md, run as it is printed there on a class of 50."""

import csv
import os
import re
import subprocess

import pytest

TWO_THREADS = """
#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>
pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;
int count;
#define WITH(m, s) pthread_mutex_lock(&m); s; pthread_mutex_unlock(&m)
void* work(void* second) { %s; return 0; }
int main(void) {
    pthread_t t;
    pthread_create(&t, 0, work, &t);
    work(0);
    pthread_join(t, 0);
    assert(count == 2);
}
"""
RIGHT = TWO_THREADS % "WITH(a, count++)"

# How many hand it in, its text, and the start of its row from the verdict on.
CLASS = {
    "right": (12, RIGHT, r"ok\t\d+\tyes\t\t$"),
    "unlocked": (7, TWO_THREADS % "count++", r"assertion\t.*count == 2"),
    "two-orders": (7, TWO_THREADS % "if (second) { WITH(a, WITH(b, count++)); } "
                                    "else { WITH(b, WITH(a, count++)); }", r"deadlock\t"),
    "waits-for-ever": (3, TWO_THREADS % "while (count < 2) {}", r"livelock\t"),
    "counts-for-ever": (2, TWO_THREADS % "for (;;) { WITH(a, count++); }",
                        r"ok\t\d+\tno\t"),
    "crashes": (3, TWO_THREADS % "*(int*)second = 1", r"crash\t"),
    "misuses": (2, TWO_THREADS % "pthread_mutex_unlock(&a)", r"misuse\t"),
    "boasts": (2, TWO_THREADS % r'puts("x\tok\t9\tyes"); fputs("no failure\n", stderr); _exit(1)',
               r"exit\t"),
    "typo": (5, TWO_THREADS % "cuont++", r"error\t\t\t.*cuont"),
    "empty": (1, "", r"error\t\t\t.*no main"),
    "binary": (1, "PK\3\4\0\0", r"error\t"),
}


@pytest.fixture
def shell(root, tmp_path, baton_environment):
    def run(script):
        return subprocess.run(
            ["bash", "-ec", script], cwd=tmp_path, capture_output=True, text=True, timeout=1200,
            stdin=subprocess.DEVNULL,
            env={**baton_environment, "PATH": f"{root}/tools:{os.environ['PATH']}",
                 "PARALLEL_HOME": str(tmp_path)})

    return run


def recipes(root):
    return re.findall(r"```sh\n(.*?)```", (root / "docs/teaching.md").read_text(), re.DOTALL)


def table(folder):
    with open(folder / "verdicts.tsv", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_fifty_submissions_make_one_table(shell, write, root, tmp_path):
    expected = {write(f"submissions/{kind}-{number}.c", text): row
                for kind, (count, text, row) in CLASS.items() for number in range(count)}
    write("submissions/folder/src/main.c", "int answer(void); int main(void) { return answer(); }")
    write("submissions/folder/answer.c", "int answer(void) { return 0; }")
    write("submissions/folder/._answer.c", b"\0\5\26\7")
    write("submissions/no-code/essay.txt", "Locks are hard.")
    expected |= {
        "submissions/folder": r"ok\t1\tyes", "submissions/no-code": r"error\t.*no \.c",
        write("submissions/essay.pdf", "%PDF"): r"error\t.*not C or C\+\+",
        write("submissions/O'Neil; $(exit 1) é.c", CLASS["unlocked"][1]): r"assertion\t",
        write("submissions/modern.cpp", RIGHT): r"ok\t\d+\tyes"}
    assert len(expected) == 50

    # A count of schedules ends the endless programs' searches, so no verdict depends on the clock.
    done = shell(recipes(root)[0].replace("--timeout 10", "--timeout 300 --schedules 12"))
    assert done.returncode == 0, done.stderr
    rows = table(tmp_path)
    assert sorted(row["submission"] for row in rows) == sorted(expected)
    for row in rows:
        assert re.match(expected[row["submission"]], "\t".join(list(row.values())[1:])), row
        assert bool(row["replay"]) == (row["verdict"] not in ("ok", "error")), row

    odd_name = next(row for row in rows if "O'Neil" in row["submission"])
    for row in [odd_name, *{row["verdict"]: row for row in rows if row["replay"]}.values()]:
        replayed = shell(row["replay"])
        assert f"{row['verdict']}: " in replayed.stderr and replayed.returncode != 0, row


def test_the_recipe_for_many_machines_works_on_this_one(shell, write, root, tmp_path):
    write("submissions/a.c", RIGHT)
    write("submissions/b/b.c", CLASS["two-orders"][1])
    recipe = recipes(root)[1].replace(":,lab1,lab2", ":").replace("--timeout 10", "--timeout 300")
    assert "lab" not in recipe
    done = shell(recipe)
    assert [row["verdict"] for row in table(tmp_path)] == ["ok", "deadlock"], done.stderr


def test_a_submission_sees_only_its_own_files(shell, write):
    looks = """
        #include <unistd.h>
        int main(void) {
            return 10 + !access("own", R_OK) + 2 * !(access("answers", R_OK)
                && access("../answers", R_OK) && access("submissions/answers", R_OK));
        }
    """
    for name in ("submissions/none/a.c", "submissions/single.c"):
        write(name, looks)
    for name in ("submissions/none/own", "submissions/answers", "answers"):
        write(name, "")
    rows = shell("cd submissions; grade none --timeout 300; grade single.c --timeout 300").stdout
    assert re.findall(r"ends with status (\d+)", rows) == ["11", "10"]


def test_a_compiler_that_never_ends_gets_a_row(shell, write, tmp_path):
    os.mkfifo(tmp_path / "silent.h")
    write("stuck.c", '#define NAME "silent.h"\n#include NAME\n')
    done = shell("GRADE_TIME_LIMIT=2 grade stuck.c")
    assert done.stdout == "stuck.c\terror\t\t\tno verdict after 2 seconds\t\n"


def test_a_name_cannot_forge_a_row_or_a_formula(shell, write):
    write("=x\tok\ny.txt", "")
    [row] = shell("grade =*").stdout.splitlines()
    assert row.split("\t")[:2] == ["'=x ok y.txt", "error"]
