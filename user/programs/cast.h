// Starts a program's threads and lets them narrate. Thread `i` counts from 0, and is called
// `role#i+1` here as it is in Baton's reports.
#pragma once

#include <stdarg.h>
#include <stdio.h>

#include <baton/thread.h>

namespace baton::demo {

constexpr int max_threads = 32;

inline Thread cast[max_threads];
inline char names[max_threads][24];
inline int cast_size = 0;

/// Starts `count` more threads. Only for main.
inline void start(const char* role, void (*function)(int i), int count = 1) {
    for (; count > 0; --count) {
        const int i = cast_size++;
        snprintf(names[i], sizeof names[i], "%s#%d", role, i + 1);
        cast[i] = Thread{function, i};
    }
}

inline void join_all() {
    for (int i = 0; i < cast_size; ++i) cast[i].join();
    cast_size = 0;
}

/// Gives the calling thread the name that it has in the lecture.
inline void call_me(int i, const char* name) {
    snprintf(names[i], sizeof names[i], "%s", name);
    pthread_setname_np(pthread_self(), name);
}

/// Prints one line, which starts with the thread's name.
[[gnu::format(printf, 2, 3)]] inline void say(int i, const char* format, ...) {
    char text[128];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    printf("%s %s\n", names[i], text);
}

}  // namespace baton::demo
