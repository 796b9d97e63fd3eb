"""Programs whose schedule is fixed under ONE_BY_ONE, for the tests of --trace and --graph."""

ONE_BY_ONE = ("--cpus", 1, "--scheduler", "cooperative")

DEADLOCK = """
    #include <pthread.h>
    #include <sched.h>
    #include <stdio.h>
    pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;
    void* left(void* unused) {
        pthread_mutex_lock(&a);
        puts("left has a");
        sched_yield();
        pthread_mutex_lock(&b);
        return 0;
    }
    void* right(void* unused) {
        pthread_mutex_lock(&b);
        puts("right has b");
        sched_yield();
        pthread_mutex_lock(&a);
        return 0;
    }
    int main(void) {
        pthread_t one, two;
        pthread_create(&one, 0, left, 0);
        pthread_create(&two, 0, right, 0);
        pthread_join(one, 0);
    }
"""

SEMAPHORE = """
    #include <pthread.h>
    #include <sched.h>
    #include <semaphore.h>
    sem_t seats;
    void* guest(void* unused) {
        sem_wait(&seats);
        sched_yield();
        sem_post(&seats);
        return 0;
    }
    int main(void) {
        pthread_t guests[4];
        sem_init(&seats, 0, 2);
        for (int i = 0; i < 4; ++i) pthread_create(&guests[i], 0, guest, 0);
        for (int i = 0; i < 4; ++i) pthread_join(guests[i], 0);
    }
"""

# With the Banker, the second thread's second page would leave nobody able to finish.
PAGES = """
    #include <baton/pool.h>
    #include <baton/thread.h>
    baton::Pool pages{4};
    void job() {
        pages.claim(3);
        for (int page = 0; page < 3; ++page) {
            pages.request();
            sched_yield();
        }
        pages.release(3);
    }
    int main() {
        baton::Thread first{job};
        baton::Thread second{job};
        first.join();
    }
"""

HOSTILE_NAME = '</script>"\\N&lt'
HOSTILE_FILE = "a<b>&'.c"
HOSTILE = rb"""#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
int main(void) {
    pthread_setname_np(pthread_self(), "</script>\"\\N&lt");
    sem_t* gate = sem_open("/<img src=x>{0}$data\xff\n", O_CREAT, 0600, 0);
    fputs("<!--<script>alert(1)</script>\xfe\x1b\xe2\x82", stdout);
    fputs("\xac\n", stdout);
    sem_wait(gate); /* </script><h1>caf""" + b"\xe9 */\n}\n"
HOSTILE_OBJECT = "<img src=x>{0}$data\\xff\\n"

# The second is the executable `b`.
LAUNCHER = """
    #include <sys/wait.h>
    #include <unistd.h>
    int main(void) {
        if (fork() == 0) execl("./b", "b", (char*)0);
        wait(0);
    }
"""
LAUNCHED = """
    #include <pthread.h>
    pthread_mutex_t door = PTHREAD_MUTEX_INITIALIZER;
    int main(void) {
        pthread_mutex_lock(&door);
        pthread_mutex_lock(&door);
    }
"""
