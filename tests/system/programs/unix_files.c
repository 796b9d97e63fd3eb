/* Files, folders, locks, pipes and FIFOs. Each case holds on Linux too. */
#include "children.h"

#include <dirent.h>
#include <limits.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/uio.h>
#include <utime.h>

static int create(const char* name, const char* text) {
    const int file = open(name, O_RDWR | O_CREAT | O_TRUNC, 0600);
    EXPECT(write(file, text, strlen(text)), strlen(text));
    return file;
}

static int holds(const char* name, const char* text) {
    char bytes[100] = "";
    const int file = open(name, O_RDONLY);
    return read(file, bytes, sizeof bytes - 1) >= 0 && close(file) == 0 && !strcmp(bytes, text);
}

static struct stat facts_of(const char* name) {
    struct stat facts;
    OK(stat(name, &facts));
    return facts;
}

static void stdio(void) {
    char line[20];
    int number;
    REQUIRE(!fopen("text", "r") && errno == ENOENT);
    FILE* file = fopen("text", "w");
    fprintf(file, "%d\nsecond\n", 12);
    OK(fclose(file));
    REQUIRE(!fopen("text", "wx") && errno == EEXIST);
    file = fopen("text", "a+");
    REQUIRE(fscanf(file, "%d ", &number) == 1 && number == 12);
    OK(fseek(file, 0, SEEK_SET));
    fputs("third\n", file);
    EXPECT(ftell(file), 16);
    file = freopen("text", "r+", file);
    OK(fseek(file, -6, SEEK_END));
    REQUIRE(fgets(line, sizeof line, file) && !strcmp(line, "third\n") && getc(file) == EOF);
    rewind(file);
    putc('9', file);
    OK(fclose(file));
    REQUIRE(holds("text", "92\nsecond\nthird\n"));
    OK(remove("text"));
    file = tmpfile();
    REQUIRE(putc('x', file) == 'x' && fseek(file, 0, SEEK_SET) == 0 && getc(file) == 'x');
}

static void seeking_and_truncating(void) {
    const int file = create("holes", "abc");
    char bytes[8];
    EXPECT(lseek(file, 10000, SEEK_CUR), 10003);
    EXPECT(facts_of("holes").st_size, 3);
    EXPECT(write(file, "z", 1), 1);
    REQUIRE(pread(file, bytes, 8, 10001) == 3 && !memcmp(bytes, "\0\0z", 3));
    FAILS(lseek(file, -1, SEEK_SET), EINVAL);
    FAILS(lseek(file, 0, 77), EINVAL);
    OK(truncate("holes", 1) || ftruncate(file, 3));
    REQUIRE(pread(file, bytes, 8, 0) == 3 && !memcmp(bytes, "a\0\0", 3));
    EXPECT(lseek(file, 0, SEEK_CUR), 10004);
    FAILS(ftruncate(file, -1), EINVAL);
    FAILS(write(open("holes", O_RDONLY), "x", 1), EBADF);
    FAILS(read(open("holes", O_WRONLY | O_TRUNC), bytes, 1), EBADF);
    EXPECT(facts_of("holes").st_size, 0);
    OK(posix_fallocate(file, 0, 50) | fsync(file) | posix_fadvise(file, 0, 0, 0));
    EXPECT(facts_of("holes").st_size, 50);
    OK(unlink("holes"));
}

static void processes_share_a_position_or_append(void) {
    const int file = create("log", "a");
    CHILD(child) {
        EXPECT(write(file, "b", 1), 1);
    }
    REAP(child);
    EXPECT(write(dup(file), "c", 1), 1);
    REQUIRE(holds("log", "abc"));
    for (int i = 0; i < 3; ++i) {
        CHILD(appender) {
            const int own = open("log", O_WRONLY | O_APPEND);
            for (int j = 0; j < 100; ++j) EXPECT(write(own, "xy", 2), 2);
        }
    }
    while (wait(NULL) > 0) continue;
    EXPECT(facts_of("log").st_size, 603);
    OK(unlink("log"));
}

static void names(void) {
    const int file = create("old", "text");
    struct stat facts;
    char bytes[4];
    create("new", "other");
    FAILS(link("old", "new"), EEXIST);
    OK(rename("old", "new") || link("new", "twin") || rename("new", "twin"));
    FAILS(access("old", F_OK), ENOENT);
    REQUIRE(holds("new", "text") && facts_of("twin").st_nlink == 2);
    FAILS(open("new/", O_RDONLY), ENOTDIR);
    FAILS(open("new/x", O_RDONLY), ENOTDIR);
    FAILS(open("", O_RDONLY), ENOENT);
    OK(chmod("new", 0640) | utime("new", &(struct utimbuf){5, 7}));
    REQUIRE(facts_of("twin").st_mode == (S_IFREG | 0640) && facts_of("twin").st_mtime == 7);
    OK(fchown(file, getuid(), -1) | unlink("new") | unlink("twin") | fstat(file, &facts));
    REQUIRE(facts.st_nlink == 0 && pread(file, bytes, 4, 0) == 4);
    FAILS(unlink("new"), ENOENT);
}

static int count_entries(DIR* folder) {
    int entries = 0;
    for (rewinddir(folder); readdir(folder);) ++entries;
    return entries;
}

static void folders(void) {
    char path[PATH_MAX];
    const int home = open(".", O_RDONLY);
    FAILS(mkdir("a/b", 0700), ENOENT);
    OK(mkdir("a", 0700) || mkdir("a/b/", 0700));
    FAILS(mkdir("a", 0700), EEXIST);
    FAILS(open("a", O_WRONLY), EISDIR);
    FAILS(unlink("a"), EISDIR);
    FAILS(rmdir("a"), ENOTEMPTY);
    DIR* folder = opendir("a");
    EXPECT(count_entries(folder), 3);
    OK(chdir("a/b"));
    create("../f", "text");
    EXPECT(count_entries(folder), 4);
    REQUIRE(getcwd(path, sizeof path) && !strcmp(path + strlen(path) - 4, "/a/b"));
    REQUIRE(realpath("../b/../f", path) && holds(path, "text"));
    OK(fchdir(home));
    FAILS(chdir("a/f"), ENOTDIR);
    EXPECT(fpathconf(home, _PC_NAME_MAX), 255);
    OK(unlinkat(dirfd(folder), "f", 0) || rmdir("a/b") || rmdir("a"));
}

static void descriptors(void) {
    const int file = create("out", ""), saved = dup(1);
    EXPECT(dup2(file, 1), 1);
    printf("to the file");
    fflush(stdout);
    EXPECT(dup2(saved, 1), 1);
    REQUIRE(holds("out", "to the file"));
    OK(close(0));
    EXPECT(open("out", O_RDONLY | O_CLOEXEC), 0);
    EXPECT(getchar(), 't');
    REQUIRE(fcntl(0, F_GETFD) == FD_CLOEXEC && fcntl(0, F_DUPFD, 50) == 50);
    EXPECT(fcntl(50, F_GETFD), 0);
    FAILS(dup2(99, 5), EBADF);
    OK(fcntl(file, F_SETFL, O_APPEND));
    EXPECT(fcntl(file, F_GETFL) & (O_ACCMODE | O_APPEND), O_RDWR | O_APPEND);
    OK(unlink("out") | setrlimit(RLIMIT_NOFILE, &(struct rlimit){20, 20}));
    while (dup(file) >= 0) continue;
    FAILS(open("out", O_RDWR | O_CREAT, 0600), EMFILE);
    FAILS(access("out", F_OK), ENOENT);
    closefrom(3);
    EXPECT(dup(1), 3);
}

static void flock_goes_with_the_open_file(void) {
    const int first = create("lock", ""), second = open("lock", O_RDONLY), copy = dup(first);
    OK(unlink("lock") || flock(first, LOCK_SH) || flock(second, LOCK_SH) || flock(second, LOCK_UN));
    OK(flock(first, LOCK_EX) || close(first));
    FAILS(flock(second, LOCK_SH | LOCK_NB), EWOULDBLOCK);
    CHILD(child) {
        OK(flock(copy, LOCK_EX | LOCK_NB));
    }
    OK(close(copy) || flock(second, LOCK_EX));
    REAP(child);
}

static int lock_range(int file, int command, int type, int from, int length) {
    return fcntl(file, command, &(struct flock){type, SEEK_SET, from, length});
}

static void record_locks_go_with_the_process(void) {
    const int file = create("records", ""), again = open("records", O_RDONLY);
    OK(unlink("records") | lock_range(file, F_SETLK, F_WRLCK, 0, 10));
    OK(lock_range(file, F_SETLK, F_WRLCK, 10, 20) || lock_range(file, F_SETLK, F_UNLCK, 15, 5));
    FAILS(lock_range(again, F_SETLK, F_WRLCK, 0, 1), EBADF);
    FAILS(lock_range(file, F_GETLK, F_UNLCK, 0, 1), EINVAL);
    CHILD(child) {
        struct flock asked = {F_RDLCK, SEEK_SET, 5, 1};
        OK(fcntl(file, F_GETLK, &asked));
        REQUIRE(asked.l_type == F_WRLCK && asked.l_pid == getppid());
        REQUIRE(asked.l_start == 0 && asked.l_len == 15);
        FAILS(lock_range(file, F_SETLK, F_RDLCK, 29, 0), EAGAIN);
        OK(lock_range(file, F_SETLK, F_WRLCK, 15, 5));
    }
    REAP(child);
    CHILD(waiter) {
        OK(lock_range(file, F_SETLKW, F_WRLCK, 0, 0));
    }
    OK(close(again));
    REAP(waiter);
}

static void a_cycle_of_record_locks_is_refused(void) {
    const int file = create("cycle", "");
    sem_t* has_one = new_gate();
    OK(unlink("cycle") | lock_range(file, F_SETLK, F_WRLCK, 0, 1));
    CHILD(child) {
        OK(lock_range(file, F_SETLK, F_WRLCK, 1, 1) | sem_post(has_one));
        _exit(lock_range(file, F_SETLKW, F_WRLCK, 0, 1) ? errno : 0);
    }
    pass(has_one);
    const int error = lock_range(file, F_SETLKW, F_WRLCK, 1, 1) ? errno : 0;
    OK(close(file));
    EXPECT(error + (status_of(child) >> 8), EDEADLK);
}

static void standard_output_can_be_locked(void) {
    OK(lockf(1, F_LOCK, 0) | flock(1, LOCK_EX));
    CHILD(child) {
        EXPECT(lockf(1, F_TLOCK, 0), -1);
    }
    REAP(child);
    OK(lockf(1, F_ULOCK, 0) | flock(1, LOCK_UN));
}

static void pipes(void) {
    static char bytes[100000];
    int ends[2], waiting;
    struct stat facts;
    OK(pipe2(ends, O_NONBLOCK) || fstat(ends[0], &facts));
    REQUIRE(S_ISFIFO(facts.st_mode));
    FAILS(read(ends[0], bytes, 1), EAGAIN);
    FAILS(lseek(ends[0], 0, SEEK_SET), ESPIPE);
    FAILS(write(ends[0], bytes, 1), EBADF);
    EXPECT(write(ends[1], bytes, sizeof bytes), fcntl(ends[1], F_GETPIPE_SZ));
    FAILS(write(ends[1], bytes, 1), EAGAIN);
    OK(ioctl(ends[0], FIONREAD, &waiting) | close(ends[1]));
    EXPECT(read(ends[0], bytes, sizeof bytes), waiting);
    struct pollfd watched = {ends[0], POLLIN};
    REQUIRE(poll(&watched, 1, -1) == 1 && watched.revents == POLLHUP);
    EXPECT(read(ends[0], bytes, 1), 0);
}

static void small_writes_stay_whole(void) {
    enum { size = 3000, each = 60 };
    char record[size];
    int ends[2], records = 0;
    OK(pipe(ends));
    for (int i = 0; i < 3; ++i) {
        CHILD(child) {
            const struct iovec halves[] = {{record, size / 2}, {record, size / 2}};
            memset(record, i, size);
            for (int j = 0; j < each; ++j)
                EXPECT(i ? writev(ends[1], halves, 2) : write(ends[1], record, size), size);
        }
    }
    OK(close(ends[1]));
    FILE* stream = fdopen(ends[0], "r");
    for (; fread(record, size, 1, stream); ++records) OK(memcmp(record, record + 1, size - 1));
    EXPECT(records, 3 * each);
}

static void fifos(void) {
    char bytes[8];
    OK(mkfifo("named", 0600));
    FAILS(mkfifo("named", 0600), EEXIST);
    REQUIRE(S_ISFIFO(facts_of("named").st_mode));
    FAILS(open("named", O_WRONLY | O_NONBLOCK), ENXIO);
    for (int i = 0; i < 2; ++i) {
        CHILD(child) {
            EXPECT(write(open("named", O_WRONLY | O_TRUNC), "hi", 2), 2);
        }
        const int reader = open("named", O_RDONLY);
        REQUIRE(read(reader, bytes, 8) == 2);
        REQUIRE(read(reader, bytes, 8) == 0);
        REAP(child);
        OK(close(reader));
    }
    const int both = open("named", O_RDWR);
    REQUIRE(write(both, "x", 1) == 1 && close(both) == 0);
    const int late = open("named", O_RDONLY | O_NONBLOCK);
    EXPECT(read(late, bytes, 8), 0);
    EXPECT(poll(&(struct pollfd){late, POLLIN}, 1, 0), 0);
    OK(unlink("named"));
}

static void devices(void) {
    long number = 5;
    EXPECT(write(open("/dev/null", O_WRONLY | O_CREAT | O_TRUNC, 0600), "abc", 3), 3);
    EXPECT(read(open("/dev/null", O_RDONLY), &number, 8), 0);
    REQUIRE(read(open("/dev/zero", O_RDONLY), &number, 8) == 8 && number == 0);
    REQUIRE(read(open("/dev/urandom", O_RDONLY), &number, 8) == 8 && number != 0);
    long* shared = mmap(NULL, 8, writable, MAP_SHARED, open("/dev/zero", O_RDWR), 0);
    CHILD(child) {
        *shared = 9;
    }
    REAP(child);
    EXPECT(*shared, 9);
}

MAIN_APART(CASE(stdio), CASE(seeking_and_truncating), CASE(processes_share_a_position_or_append),
           CASE(names), CASE(folders), CASE(descriptors), CASE(flock_goes_with_the_open_file),
           CASE(record_locks_go_with_the_process), CASE(a_cycle_of_record_locks_is_refused),
           CASE(standard_output_can_be_locked), CASE(pipes), CASE(small_writes_stay_whole),
           CASE(fifos), CASE(devices))
