// The programs that the shell has started, and what the kernel has to say about them.
//
// A report can come while the user is typing or the shell is waiting, so a second thread looks for
// records now and then. Any thread may call these functions.
#pragma once

#include <map>
#include <mutex>
#include <optional>

#include "shell/console.h"
#include "shell/scene.h"

class Jobs {
public:
    explicit Jobs(Console& console) : console_{console} {}

    /// Returns the process, or 0 after saying why there is none.
    u64 start(Words arguments, bool in_background);
    /// Waits for its end. Meanwhile Ctrl-C stops it.
    void wait_in_foreground(u64 process);
    /// Returns false if there is no such process.
    bool kill(u64 process);

    /// The command of each process that we have started and not yet seen end.
    std::map<u64, std::string> commands();
    /// Every thread and object in the machine, now.
    Scene survey();

    /// Prints what the kernel has reported since the last call.
    void attend();

private:
    struct Job {
        std::string command;
        bool in_background;
    };

    void read_records();
    void handle(const Record& record);
    void close_report();
    void announce_end(u64 process, u64 status);

    Console& console_;
    std::mutex lock_;
    std::map<u64, Job> jobs_;
    std::string unread_;  // the start of a record
    std::optional<Scene> report_;
    Scene survey_{Record{}};
    std::map<u64, Record> failed_asserts_;  // by thread
};
