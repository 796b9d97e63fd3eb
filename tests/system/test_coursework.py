"""Programs as students type them, bad habits included, each compared with its run on Linux."""

import pytest

SUMS = r"""
    #include <getopt.h>
    #include <math.h>
    #include <pthread.h>
    #include <semaphore.h>
    #include <stdio.h>
    #include <stdlib.h>
    pthread_mutex_t lock;
    sem_t turn[10];
    double total;
    void *worker(void *arg) {
        int id = (int)arg, number = 0;
        sem_wait(&turn[id]);
        printf("Number for %d: ", id);
        if (scanf("%d", &number) != 1) printf("none, ");
        pthread_mutex_lock(&lock);
        total += sqrt(number) + rand() % 10;
        printf("total %f\n", total);
        pthread_mutex_unlock(&lock);
        sem_post(&turn[id + 1]);
    }
    void main(int argc, char **argv) {
        int n, c, i;
        char name[20];
        pthread_t t[9];
        while ((c = getopt(argc, argv, "n:s:")) != -1)
            if (c == 'n') n = atoi(optarg); else srand(atoi(optarg));
        printf("Name? ");
        fgets(name, sizeof name, stdin);
        fflush(stdin);
        printf("Hello %s", name);
        for (i = 0; i <= n; i++) sem_init(&turn[i], 1, i == 0);
        for (i = 0; i < n; i++) pthread_create(&t[i], NULL, worker, (void *)i);
        for (i = 0; i < n; i++) pthread_join(t[i], NULL);
        fprintf(stderr, "done\n");
        exit(n);
    }
"""

MAIN_LEAVES_FIRST = r"""
    #include <pthread.h>
    #include <stdio.h>
    #include <stdlib.h>
    void goodbye() { printf("goodbye"); }
    void *last(void *first) {
        void *result;
        pthread_join((pthread_t)first, &result);
        printf("main left %s\n", (char *)result);
        pthread_exit(0);
    }
    int main() {
        pthread_t t;
        atexit(goodbye);
        pthread_create(&t, 0, last, (void *)pthread_self());
        pthread_exit("a note");
    }
"""

ENDLESS_THREADS = r"""
    #include <pthread.h>
    #include <semaphore.h>
    #include <signal.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <unistd.h>
    sem_t empty, full, enough;
    int slot;
    void stop(int s) { exit(1); }
    void *producer() { int n = 0; while (1) { sem_wait(&empty); slot = n++; sem_post(&full); } }
    void *consumer() {
        while (1) {
            sem_wait(&full);
            if (slot < 3) printf("got %d\n", slot);
            if (slot == 3) sem_post(&enough);
            sem_post(&empty);
            usleep(100);
        }
    }
    void *spinner() { while (1); }
    void *napper() { while (1) sleep(1); }
    int main() {
        pthread_t t;
        signal(SIGINT, stop);
        sem_init(&empty, 0, 1);
        pthread_create(&t, NULL, spinner, NULL);
        pthread_create(&t, NULL, napper, NULL);
        pthread_create(&t, NULL, producer, NULL);
        pthread_create(&t, NULL, consumer, NULL);
        sem_wait(&enough);
        return 300;
    }
"""

WORKER_EXITS = r"""
    #include <pthread.h>
    #include <stdio.h>
    #include <stdlib.h>
    pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
    void *work(void *p) { pthread_mutex_lock(&m); printf("no newline"); exit(9); }
    int main() { pthread_t t; pthread_create(&t, 0, work, 0); pthread_join(t, 0); }
"""

LIBRARY_AS_START = r"""
    #include <pthread.h>
    #include <stdio.h>
    #include <unistd.h>
    int main() {
        pthread_t a, b;
        pthread_create(&a, 0, (void *)usleep, (void *)8000);
        pthread_create(&b, 0, (void *)puts, "straight to puts");
        return pthread_join(a, 0) + pthread_join(b, 0);
    }
"""

STREAMS = r"""
    #include <bits/stdc++.h>
    using namespace std;
    int main() {
        ios::sync_with_stdio(false);
        int n;
        cout << "How many? ";
        cin >> n;
        vector<long> parts(n);
        vector<thread> threads;
        for (int i = 0; i < n; i++) {
            cin >> parts[i];
            threads.push_back(thread([&parts, i] { parts[i] *= parts[i]; }));
        }
        for (auto& t : threads) t.join();
        cout << accumulate(parts.begin(), parts.end(), 0L) << "\n";
    }
"""

LOCKED_PIPE = r"""
    #include <signal.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <sys/wait.h>
    #include <unistd.h>
    void stop(int s) { lockf(1, 1, 0); printf("child is killed\n"); lockf(1, 0, 0); exit(3); }
    int main() {
        int fd[2], pid, status;
        char out[50], in[50];
        pipe(fd);
        signal(16, stop);
        while ((pid = fork()) == -1);
        if (pid == 0) {
            lockf(fd[1], 1, 0);
            sprintf(out, "child is sending a message");
            write(fd[1], out, 50);
            lockf(fd[1], 0, 0);
            while (1) sleep(1);
        }
        read(fd[0], in, 50);
        kill(pid, 16);
        wait(&status);
        printf("%s, and ends with %d\n", in, WEXITSTATUS(status));
    }
"""


@pytest.mark.parametrize("name, source, arguments, typed", [
    ("sums.c", SUMS, ["-s", "5", "-n3"], "Ada L\n16 2\n"),
    ("main_leaves_first.c", MAIN_LEAVES_FIRST, [], ""),
    ("endless_threads.c", ENDLESS_THREADS, [], ""),
    ("worker_exits.c", WORKER_EXITS, [], ""),
    ("library_as_start.c", LIBRARY_AS_START, [], ""),
    ("locked_pipe.c", LOCKED_PIPE, [], ""),
    ("streams.cpp", STREAMS, [], "3\n1 2 3"),
], ids=lambda value: value if str(value).endswith((".c", ".cpp")) else "")
def test_the_same_as_on_linux(baton, native, write, name, source, arguments, typed):
    linux = native(write(name, source), args=arguments, input=typed)
    done = baton("run", name, "--cflags=-w", "--", *arguments, input=typed)
    assert linux.stdout
    assert (done.verdict, done.status, done.stdout, done.stderr) == \
        ("ok", linux.status, linux.stdout, linux.stderr)


def test_a_prompt_comes_before_its_answer_is_needed(start_baton, write):
    process = start_baton("run", write("sums.c", SUMS), "--cflags=-w", "--timeout", 120,
                          "--", "-n1")
    for prompt, answer in [(b"Name? ", b"Ada\n"), (b"Hello Ada\nNumber for 0: ", b"4\n")]:
        assert process.stdout.read(len(prompt)) == prompt
        process.stdin.write(answer)
        process.stdin.flush()
    assert process.stdout.read().startswith(b"total ")


@pytest.mark.parametrize("verdict", ["deadlock", "crash"])
def test_what_was_printed_before_the_end_is_there(baton, write, verdict):
    source = write("ends.cpp", r"""
        #include <cstdio>
        #include <iostream>
        #include <mutex>
        int main(int, char** argv) {
            std::cout << "a line\n";
            printf("and a half");
            if (argv[1][0] == 'c') *(volatile int*)0 = 1;
            std::mutex m;
            m.lock();
            m.lock();
        }
    """)
    done = baton("run", source, "--", verdict)
    assert (done.verdict, list(done.culprits)) == (verdict, ["main"])
    assert done.stdout == "a line\nand a half"
