"""--trace FILE.html, in a real browser."""

import sys

import pytest
from browser import Browser
from trace_programs import (DEADLOCK, HOSTILE, HOSTILE_FILE, HOSTILE_NAME, HOSTILE_OBJECT,
                            ONE_BY_ONE, PAGES, SEMAPHORE)

pytestmark = pytest.mark.needs("chromium")


@pytest.fixture(scope="module")
def browser():
    with Browser() as running:
        yield running


@pytest.fixture
def page(browser, baton, write, tmp_path):
    """page(source, *options) traces the program and opens its page, which must log nothing."""
    def trace(source, *options, name="a.c", verdict="ok", **how):
        browser.done = baton("run", write(name, source), *ONE_BY_ONE, "--trace", "t.html",
                             *options, **how)
        assert browser.done.verdict == verdict
        browser.open(tmp_path / "t.html")
        return browser

    browser.prefer("light")
    yield trace
    assert browser.errors == []
    assert [url for url in browser.requests if not url.startswith("data:")] \
        == [(tmp_path / "t.html").resolve().as_uri()]


def step_to(tab, words):
    """Presses the right arrow until the sentence has these words."""
    while words not in tab.text("#sentence"):
        before = tab.text("#position")
        tab.press("ArrowRight")
        assert tab.text("#position") != before, f"no step says '{words}'"


def step_number(tab):
    return int(tab.text("#position").split()[1].replace(",", ""))


def lanes(tab):
    return {name: state for name, (state,) in tab.rows(".lane").items()}


def pixels_of(tab, colour):
    """How much of the timeline has this colour of the style sheet."""
    return tab.evaluate("""(() => {
        const wanted = getComputedStyle(document.body).getPropertyValue("--%s").trim();
        const canvas = document.getElementById("lane-canvas");
        const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
        copy.drawImage(canvas, 0, 0);
        const pixels = new Uint32Array(
            copy.getImageData(0, 0, canvas.width, canvas.height).data.buffer);
        const value = parseInt("ff" + wanted.match(/\\w\\w/g).reverse().join(""), 16);
        return pixels.filter(pixel => pixel === value).length; })()""" % colour)


def test_it_opens_at_the_deadlock_with_the_cycle_highlighted(page):
    tab = page(DEADLOCK, verdict="deadlock")
    assert tab.text("#sentence") == "deadlock: 2 threads wait for each other"
    assert "one order" in tab.text("#remarks")
    assert lanes(tab) == {"main": "stuck behind them", "left#1": "deadlocked",
                          "right#2": "deadlocked"}
    assert sorted(tab.texts(".arrow.hot title")) == [
        "left#1 holds a", "left#1 wants b", "right#2 holds b", "right#2 wants a"]
    assert sorted(tab.texts(".node.hot title")) == ["a", "b", "left#1", "right#2"]
    assert tab.rows("#objects tbody tr") == {"a": ["left#1", "right#2"], "b": ["right#2", "left#1"]}
    assert tab.text("#place") == "a.c:16"
    assert all(pixels_of(tab, colour) > 100 for colour in ("running", "holds", "hot-fill"))


def test_each_step_has_its_line_its_output_and_its_state(page):
    tab = page(DEADLOCK, verdict="deadlock")
    tab.press("Home")
    assert (tab.text("#sentence"), tab.text("#place")) == ("main starts on CPU 0", "a.c:19")
    assert lanes(tab)["left#1"] == "not yet created"
    step_to(tab, "left#1 locks a")
    assert tab.text(".row.current .text").strip() == "pthread_mutex_lock(&a);"
    assert lanes(tab) == {"main": "blocked", "left#1": "running on CPU 0", "right#2": "ready"}
    assert (tab.text("#output"), tab.texts(".hot title")) == ("", [])
    step_to(tab, "right#2 locks b")
    assert tab.text("#output") == "left has a\n"
    assert len(tab.texts("#graph circle.used")) == 2
    tab.press("ArrowLeft")
    assert tab.text("#sentence") == "right#2 starts on CPU 0, as left#1 yields"
    assert len(tab.texts("#graph circle.used")) == 1
    tab.press("End")
    assert tab.text("#output") == tab.done.stdout


def test_a_semaphore_shows_its_value_its_queue_and_its_contention(page):
    tab = page(SEMAPHORE)
    step_to(tab, "guest#1 takes")
    assert tab.rows("#objects tbody tr") == {"seats": ["value 1", ""]}
    assert (len(tab.texts("circle.used")), len(tab.texts("circle.free"))) == (1, 1)
    step_to(tab, "guest#4 blocks on seats")
    assert tab.rows("#objects tbody tr") == {"seats": ["value 0", "guest#3, guest#4"]}
    assert "2 wait here" in tab.texts(".who")
    ink_before = pixels_of(tab, "ink")
    step_to(tab, "guest#1 wakes guest#3")
    assert pixels_of(tab, "ink") > ink_before + 100  # the arrow
    assert tab.rows("#objects tbody tr") == {"seats": ["value 0", "guest#4"]}
    tab.press("End")
    assert tab.rows("#objects tbody tr") == {"seats": ["value 2", ""]}

    assert tab.rows("#contention tbody tr")["seats"][:3] == ["semaphore", "4", "2"]
    waits = tab.rows("#waits tbody tr")
    assert (waits["guest#1"][0], waits["guest#4"][1]) == ("never waited", "seats")
    link = tab.texts("#waits button")[0]
    tab.click("#waits button")
    assert link == f"step {step_number(tab)}"


def test_pools_have_matrices_and_the_banker_gives_its_reason(page):
    tab = page(PAGES, "--avoid", "banker", name="a.cpp")
    step_to(tab, "The Banker holds job#2 back")
    assert tab.texts("#pools thead tr:first-child th")[1:] == [
        "Allocation", "Request", "Claim", "Need"]
    assert tab.rows("#pools tbody tr") == {
        "job#1": ["2", "0", "3", "1"], "job#2": ["1", "1", "3", "2"],
        "Available": ["1"], "Total": ["4"]}
    reason = tab.text("#banker")
    assert "nothing would be free" in reason and "job#1 may still need 1 of pages" in reason
    step_to(tab, "job#2 gets 1 of pages")
    assert tab.text("#banker") == ""


def test_a_mutex_under_the_banker_is_one_object(page):
    source = DEADLOCK.replace("(void* unused) {", "(void* unused) { baton_mutex_claim(&a); "
                              "baton_mutex_claim(&b);").replace("stdio.h", "baton/calls.h") \
        .replace("puts", "(void)").replace("return 0;", "pthread_mutex_unlock(&a); "
                                           "pthread_mutex_unlock(&b); return 0;")
    tab = page(source, "--avoid", "banker")
    step_to(tab, "The Banker holds right#2 back")
    assert sorted(tab.texts(".node.object title")) == ["a", "b"]
    assert sorted(tab.texts(".arrow.claims title")) == ["left#1 claims b", "right#2 claims a"]


def test_recovery_ends_the_highlight(page):
    tab = page(DEADLOCK, "--on-deadlock", "kill")
    assert tab.text("#verdict") == "ok: recovered from 1 deadlock"
    assert "Baton ended right#2" in tab.text("#remarks")
    step_to(tab, "chooses right#2 as the victim")
    assert tab.texts(".hot title") == []
    step_to(tab, "left#1 locks b")
    assert tab.rows("#objects tbody tr")["b"] == ["left#1", ""]


def test_a_spinning_thread_is_not_drawn_as_running(page):
    source = DEADLOCK.replace("pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, "
                              "b = PTHREAD_MUTEX_INITIALIZER", "pthread_spinlock_t a, b") \
        .replace("mutex_lock", "spin_lock") \
        .replace("one, two;", "one, two; pthread_spin_init(&a, 0); pthread_spin_init(&b, 0);")
    tab = page(source, verdict="deadlock")
    tab.press("Home")
    step_to(tab, "left#1 spins on b")
    assert lanes(tab)["left#1"] == "spinning on CPU 0"
    assert pixels_of(tab, "spinning") > 20


def test_the_controls(page, tmp_path):
    tab = page(DEADLOCK, verdict="deadlock")
    last = step_number(tab)
    tab.click("#first")
    tab.click("#next")
    assert step_number(tab) == 2
    step_to(tab, "left#1 prints")
    for _ in range(2):  # puts writes its line feed apart
        tab.press("ArrowRight", shift=True)
        assert tab.text(".lane.current b") == "left#1"
    tab.press("Home")
    tab.click("#skip")
    step_to(tab, "main waits")
    tab.press("ArrowRight")
    assert tab.text("#sentence") == "left#1 locks a"
    tab.press("0")
    tab.click("#lane-canvas", across=0.001)
    assert step_number(tab) == 1
    tab.press("f")
    assert step_number(tab) == last

    tab.open(tmp_path / "t.html", "#step=3")
    assert step_number(tab) == 3
    tab.evaluate("speed.value = 15; axis.value = 'time'; axis.dispatchEvent(new Event('change'))")
    tab.press(" ")
    tab.evaluate("""new Promise(done => setInterval(
        () => document.getElementById("play").textContent === "Play" && done(), 20))""")
    assert step_number(tab) == last


def test_light_and_dark(page):
    def brightness():
        return tab.evaluate("+getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0]")

    tab = page(DEADLOCK, verdict="deadlock")
    assert brightness() > 200
    tab.click("#theme")
    assert brightness() < 50
    assert pixels_of(tab, "running") > 100


def test_the_users_text_stays_text(page):
    tab = page(HOSTILE, name=HOSTILE_FILE, verdict="deadlock")
    assert list(lanes(tab)) == [HOSTILE_NAME]
    assert list(tab.rows("#objects tbody tr")) == [HOSTILE_OBJECT]
    assert tab.text("#output") == "<!--<script>alert(1)</script>\\xfe\\x1b€\n"
    assert tab.text("#place") == f"{HOSTILE_FILE}:11"
    assert tab.text(".row.current .text").endswith("/* </script><h1>café */")
    assert (len(tab.texts("script")), len(tab.texts("h1")), tab.texts("img")) == (2, 1, [])


def test_a_crash_ends_at_its_line(page):
    tab = page("int main(void) {\n    return *(int*)0;\n}\n", verdict="crash")
    assert tab.text("#sentence").startswith("crash: ")
    assert tab.text("#place") == "a.c:2"


def test_a_long_run_keeps_its_end_and_says_so(page, write, root, tmp_path):
    command = tmp_path / write("forgetful", f"""
        #!{sys.executable}
        import sys
        sys.path.insert(0, {str(root / "tools")!r})
        from baton_host.commands import cli
        from baton_host.tracing import history
        history.MAX_STEPS = 1000  # the real limit takes half a minute to reach
        sys.exit(cli.main(sys.argv[1:]))
    """)
    command.chmod(0o755)
    tab = page("""
        #include <pthread.h>
        pthread_mutex_t outer = PTHREAD_MUTEX_INITIALIZER, inner = PTHREAD_MUTEX_INITIALIZER;
        int main(void) {
            pthread_mutex_lock(&outer);
            for (int i = 0; i < 1500; ++i) {
                pthread_mutex_lock(&inner);
                pthread_mutex_unlock(&inner);
            }
            pthread_mutex_lock(&outer);
        }
    """, verdict="deadlock", command=command)
    assert "leaves out its first 2,004 steps" in tab.done.stderr
    assert "leaves out its first 2,004 steps" in tab.text("#warnings")
    assert tab.rows("#contention tbody tr")["inner"][1] == "1,500"
    tab.press("Home")
    assert step_number(tab) == 2005
    assert tab.rows("#objects tbody tr")["outer"] == ["main", ""]


def test_a_thousand_threads(page):
    tab = page("""
        #include <pthread.h>
        #include <sched.h>
        #include <stdint.h>
        enum { N = 1000 };
        pthread_mutex_t forks[N];
        pthread_barrier_t all;
        void* dine(void* seat) {
            pthread_mutex_lock(&forks[(intptr_t)seat]);
            pthread_barrier_wait(&all);
            pthread_mutex_lock(&forks[((intptr_t)seat + 1) % N]);
            return 0;
        }
        int main(void) {
            pthread_t last;
            pthread_barrier_init(&all, 0, N);
            for (intptr_t i = 0; i < N; ++i) pthread_create(&last, 0, dine, (void*)i);
            pthread_join(last, 0);
        }
    """, verdict="deadlock")
    assert tab.text("#graph-note") == "24 of 2,001 nodes"
    assert lanes(tab)["dine#999"] == "deadlocked"
    assert 3 < len(lanes(tab)) < 40


def test_processes_and_a_pipe(browser, baton, tmp_path):
    done = baton("run", "processes/pipe-left-open", *ONE_BY_ONE, "--trace", "t.html")
    assert done.verdict == "deadlock"
    browser.open(tmp_path / "t.html")
    assert lanes(browser) == {"main": "deadlocked", "main of process 2": "ended"}
    assert browser.rows("#objects tr")["ends"] == ["0 bytes", "main"]
    assert sorted(browser.texts("#graph .arrow.hot title")) == [
        "main has the write end of ends", "main wants ends"]
    browser.press("Home")
    step_to(browser, "main forks process 2")
    assert browser.errors == []
