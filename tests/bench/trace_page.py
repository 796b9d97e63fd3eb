#!/usr/bin/python3
"""How long a page of 100,000 events takes to open and to step, in headless Chromium."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests" / "system"))

from browser import Browser  # noqa: E402

# An item makes at least 8 steps, and more whenever a thread blocks.
PROGRAM = """
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>

enum { PAIRS = 4, ITEMS = 100000 / 8 / PAIRS };
sem_t empty, full;
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

void pass(sem_t* from, sem_t* to) {
    for (int item = 0; item < ITEMS; ++item) {
        sem_wait(from);
        pthread_mutex_lock(&lock);
        if (item % 20 == 0) printf("item %d\\n", item);
        pthread_mutex_unlock(&lock);
        sem_post(to);
    }
}

void* produce(void* unused) { pass(&empty, &full); return 0; }
void* consume(void* unused) { pass(&full, &empty); return 0; }

int main(void) {
    pthread_t threads[2 * PAIRS];
    sem_init(&empty, 0, 64);
    sem_init(&full, 0, 0);
    for (int i = 0; i < 2 * PAIRS; ++i)
        pthread_create(&threads[i], 0, i % 2 ? consume : produce, 0);
    for (int i = 0; i < 2 * PAIRS; ++i) pthread_join(threads[i], 0);
}
"""
DRAWN = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def milliseconds(browser, action):
    """From the action to the end of the frame that shows its result."""
    start = time.perf_counter()
    action()
    browser.evaluate(DRAWN)
    return 1000 * (time.perf_counter() - start)


def report(what, times):
    print(f"{what:32} median {statistics.median(times):6.0f} ms, worst {max(times):6.0f} ms")


def main():
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "trace.html")
        Path(folder, "buffer.c").write_text(PROGRAM)
        subprocess.run([ROOT / "tools" / "baton", "run", "buffer.c", "--trace", page], cwd=folder,
                       stdout=subprocess.DEVNULL, check=True, timeout=300)
        with Browser() as browser:
            opening = [milliseconds(browser, lambda: browser.open(page, "#step=50000"))
                       for _ in range(5)]
            print(f"{browser.evaluate('lastStep + 1'):,} steps, "
                  f"{page.stat().st_size / 1e6:.1f} MB")
            report("open", opening)

            def pressing(*keys):
                return [milliseconds(browser, lambda: browser.press(key)) for key in keys]

            report("step", pressing(*["ArrowRight"] * 100))
            report("jump to the first or last", pressing(*["Home", "End"] * 10))
            browser.press("0")
            report("step, with all steps in view", pressing(*["ArrowLeft"] * 30))
            assert not browser.errors, browser.errors


if __name__ == "__main__":
    main()
