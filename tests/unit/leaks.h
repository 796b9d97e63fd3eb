#pragma once

#include "catch.h"
#include "machine.h"
#include "memory/frames.h"
#include "memory/heap.h"

/// Fails the test unless all memory has come back by its end.
struct Memory {
    Memory() {
        boot_fake_machine();
        frames = free_frame_count();
        objects = heap_object_count();
    }
    ~Memory() {
        fail_allocation(0);
        CHECK(free_frame_count() == frames);
        CHECK(heap_object_count() == objects);
    }
    size_t frames, objects;
};
