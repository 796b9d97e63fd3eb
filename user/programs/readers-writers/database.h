// Readers and writers of one database. Each variant supplies the four ways in and out.
// The invariant: a writer is never beside anyone.
#pragma once

#include "../demo.h"

static void start_read(int i);
static void done_read(int i);
static void start_write(int i);
static void done_write(int i);

static int readers = 3;
static int writers = 2;
static int reads = 3;   // by each reader
static int writes = 2;  // by each writer

static baton::Section database;
static int version = 0;

static Crowd reading;
static Record reader_wait;
static Record writer_wait;

static void reader(int i) {
    for (int round = 0; round < reads; ++round) {
        pause_ms(1 + 3 * i);
        const long asked = now_ms();
        start_read(i);
        database.enter_shared();
        reader_wait.note(now_ms() - asked);
        reading.enter();
        say(i, "reads version %d", version);
        pause_ms(15);
        reading.leave();
        database.leave();
        done_read(i);
    }
}

static void writer(int i) {
    for (int round = 0; round < writes; ++round) {
        pause_ms(8);
        const long asked = now_ms();
        start_write(i);
        database.enter();
        writer_wait.note(now_ms() - asked);
        say(i, "writes version %d", ++version);
        pause_ms(10);
        database.leave();
        done_write(i);
    }
}

static int read_and_write(int argc, char** argv) {
    read_sizes(argc, argv,
               {{"READERS", readers, 1, max_threads / 2},
                {"WRITERS", writers, 1, max_threads / 2},
                {"READS", reads, 1, 1000},
                {"WRITES", writes, 1, 1000}});
    start("reader", reader, readers);
    start("writer", writer, writers);
    join_all();
    assert(version == writers * writes);
    printf("reads: %d, writes: %d, and no writer was beside anyone\n", readers * reads, version);
    reading.print("most readers at once");
    reader_wait.print("longest wait of a reader", " ms");
    writer_wait.print("longest wait of a writer", " ms");
    return 0;
}
