"""The classes in <baton/...>, used from a student's own file."""

import re
import subprocess

import pytest

from baton_host.needs import tool

GENEROUS = ("--timeout", 150)


def program(body, before=""):
    return ("#include <assert.h>\n#include <stdio.h>\n#include <unistd.h>\n"
            f"#include <baton/baton.h>\nusing namespace baton;\n{before}\n"
            f"int main() {{\n{body}\n}}\n")


def outputs(done):
    assert (done.verdict, done.json["complete"]) == ("ok", True), done.stderr
    return {outcome["output"] for outcome in done.json["outcomes"]}


def test_each_header_compiles_alone(root):
    include = root / "user/include"
    headers = sorted((include / "baton").glob("*.h"))
    common = ["-fsyntax-only", "-Wall", "-Wextra", "-Werror", "-I", include]
    for header in headers:
        subprocess.run([tool("g++"), "-std=c++20", *common, "-x", "c++", "-"], check=True,
                       input=f"#include <baton/{header.name}>\n", text=True)
    subprocess.run([tool("gcc"), *common, "-x", "c", "-"], check=True,
                   input="#include <baton/baton.h>\n", text=True)


def test_the_manuals_examples_pass_the_search(baton, write, root):
    examples = re.findall(r"```cpp\n(.*?)```", (root / "docs/headers.md").read_text(), re.DOTALL)
    assert examples
    for example in examples:
        done = baton("check", write("example.cpp", example), *GENEROUS)
        assert (done.verdict, done.json["complete"]) == ("ok", True), done.stderr


def test_calls_that_never_wait(baton, write):
    done = baton("run", write("a.cpp", program("""
        Semaphore counting{1};
        counting.signal();
        assert(counting.value() == 2 && counting.try_wait() && counting.try_wait());
        assert(!counting.try_wait());
        counting.reset(7);
        assert(counting.value() == 7);

        BinarySemaphore binary{1};
        binary.up();
        assert(binary.try_wait() && !binary.try_wait());

        Mutex a, b;
        lock_all(a, b);
        Thread{[&] { assert(!a.try_lock() && !b.try_lock()); }}.join();
        a.unlock();
        b.unlock();

        RwLock lock;
        lock.lock_shared();
        Thread{[&] {
            assert(!lock.try_lock() && lock.try_lock_shared());
            lock.unlock_shared();
        }}.join();
        lock.unlock_shared();

        Pool tapes{3}, disks{1};
        assert(try_request({tapes.units(2), disks.units(1)}));
        assert(!try_request({tapes.units(1), disks.units(1)}));
        assert(tapes.held() == 2 && tapes.available() == 1);
        release({tapes.units(2), disks.units(1)});

        Channel<long> channel{"one slot", 1};
        long message = 0;
        assert(!channel.try_receive(message) && channel.try_send(7) && !channel.try_send(8));
        assert(channel.try_receive(message) && message == 7);

        Shared<int> x = 3;
        assert(x.compare_and_swap(4, 9) == 3 && x.compare_and_swap(3, 0) == 3);
        assert(x.test_and_set() == 0 && x.exchange(5) == 1 && x.fetch_add(2) == 5 && x == 7);
        puts("done");
    """)))
    assert (done.verdict, done.stdout) == ("ok", "done\n"), done.stderr


@pytest.mark.parametrize("discipline, expected", [
    ("and_wait", {"woken signaller newcomer "}),
    ("and_continue", {"signaller woken newcomer ", "signaller newcomer woken "}),
])
def test_who_runs_after_a_signal(baton, write, discipline, expected):
    text = program("""
        monitor.enter();
        Thread signaller{[] {
            monitor.enter();
            Thread newcomer{[] { Guard inside{monitor}; printf("newcomer "); }};
            condition.signal();
            printf("signaller ");
            monitor.leave();
        }};
        condition.wait();
        printf("woken ");
        monitor.leave();
    """, f"Monitor monitor{{Signal::{discipline}}}; Condition condition{{monitor}};")
    done = baton("check", write("a.cpp", text), "--outcomes", *GENEROUS)
    assert outputs(done) == expected


@pytest.mark.parametrize("discipline", ["and_wait", "and_continue"])
def test_a_broadcast_resumes_every_waiter(baton, write, discipline):
    text = program("""
        Thread a{waiter}, b{waiter};
        Guard inside{monitor};
        go = true;
        condition.broadcast();
        assert(condition.waiting() == 0);
    """, f"""Monitor monitor{{Signal::{discipline}}}; Condition condition{{monitor}}; bool go;
        void waiter() {{ Guard inside{{monitor}}; if (!go) condition.wait(); assert(go); }}""")
    done = baton("check", write("a.cpp", text), *GENEROUS)
    assert (done.verdict, done.json["complete"]) == ("ok", True), done.stderr


@pytest.mark.parametrize("body, options, cause, culprit", [
    ("disks.release();", "", "release-not-held", "disks"),
    ("tapes.request(); release({tapes.units(1), disks.units(1)});", "",
     "release-not-held", "disks"),
    ("request({tapes.units(1), disks.units(3)});", "", "beyond-total", "disks"),
    ("disks.claim(3);", "", "beyond-total", "disks"),
    ("disks.claim(1); disks.request(2);", "--avoid banker", "beyond-claim", "disks"),
    ("high.lock(); low.lock();", "", "out-of-rank", "low"),
    ("low.unlock();", "", "unlock-not-locked", "low"),
])
def test_misuse_names_the_object_and_the_line(baton, write, body, options, cause, culprit):
    text = program(body, "Pool tapes{2}, disks{2}; Mutex low{Rank{1}}, high{Rank{2}};")
    done = baton("run", write("a.cpp", text), *options.split())
    assert done.verdict == "misuse", done.stderr
    assert (done.finding["cause"], done.finding["object"]) == (cause, culprit)
    assert done.culprits["main"]["at"] == f"a.cpp:{text.splitlines().index(body) + 1}"


def test_a_rollback_restores_the_declared_data(baton, write):
    done = baton("run", write("a.cpp", program("Thread a{work, 0}, b{work, 1};", """
        Pool pools[2];
        Semaphore holding[2];
        int steps[2];
        void work(int i) {
            const int rollbacks = checkpoint(steps[i]);
            pools[i].request();
            ++steps[i];
            holding[i].signal();
            if (rollbacks == 0) holding[1 - i].wait();
            pools[1 - i].request();
            clear_checkpoint();
            printf("rollbacks %d, steps %d\\n", rollbacks, steps[i]);
            release({pools[0].units(1), pools[1].units(1)});
        }""")), "--on-deadlock", "rollback")
    assert done.stdout == "rollbacks 0, steps 1\nrollbacks 1, steps 1\n", done.stderr


def test_processes_share_only_what_has_a_name(baton, write):
    done = baton("run", write("a.cpp", program("""
        Pool printers{"printers", 3};
        printers.request(2);
        global = 5;
        printf("%d\\n", Process{child, 40}.wait());
        printers.release(2);
    """, """int global;
        int child(long base) { return base + global + Pool{"printers", 3}.available(); }""")))
    assert (done.verdict, done.stdout) == ("ok", "41\n"), done.stderr


def test_a_lambda_thread_is_named_after_the_users_code(baton, write):
    done = baton("run", write("a.cpp", program(
        "Thread outer{start};",
        "Mutex mutex; void start() { Thread inner{[] { mutex.lock(); mutex.lock(); }}; }")))
    assert done.verdict == "deadlock", done.stderr
    [(name, wanted)] = done.waits.items()
    assert re.fullmatch(r".*(start|lambda).*#2", name) and wanted == "mutex"
