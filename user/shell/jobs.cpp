#include "shell/jobs.h"

#include <errno.h>
#include <string.h>

#include <baton/calls.h>

#include "runtime/call.h"
#include "shell/explain.h"
#include "shell/names.h"

u64 Jobs::start(Words arguments, bool in_background) {
    std::vector<char*> list;
    for (std::string& argument : arguments) list.push_back(argument.data());
    list.push_back(nullptr);

    const std::lock_guard guard{lock_};  // so that its end is not seen before its start
    const int process = baton_process_spawn(list.data());
    if (process < 0) {
        const char* cause = errno == EAGAIN ? "there are too many processes" : strerror(errno);
        console_.print(wrapped("cannot start " + arguments[0] + ": " + cause));
        return 0;
    }
    jobs_[process] = {joined(arguments, " "), in_background};
    if (in_background) console_.print(format("[%d] %s\n", process, arguments[0].c_str()));
    return process;
}

void Jobs::wait_in_foreground(u64 process) {
    {
        const std::lock_guard guard{lock_};
        if (!jobs_.contains(process)) return;
        jobs_[process].in_background = false;
    }
    const Request wait{Call::wait, 0, process, abi::wait_foreground, abi::never};
    while (is(enter_kernel(wait), Status::timed_out)) continue;
    attend();
}

bool Jobs::kill(u64 process) {
    if (enter_kernel({Call::kill, 0, process}) < 0) return false;
    // So that the next `ps` does not show it. This fails at once if it is not our own child.
    enter_kernel({Call::wait, 0, process, 0, abi::never - 1});
    attend();
    return true;
}

std::map<u64, std::string> Jobs::commands() {
    const std::lock_guard guard{lock_};
    std::map<u64, std::string> all;
    for (const auto& [process, job] : jobs_) all[process] = job.command;
    return all;
}

Scene Jobs::survey() {
    const std::lock_guard guard{lock_};
    read_records();  // makes room
    enter_kernel({Call::survey});
    read_records();
    return survey_;
}

void Jobs::attend() {
    const std::lock_guard guard{lock_};
    read_records();
}

void Jobs::read_records() {
    char piece[1024];
    i64 size = 0;
    while ((size = enter_kernel({Call::read_records, 0, key_of(piece), sizeof piece})) > 0) {
        unread_.append(piece, size);
        for (size_t end = 0; (end = unread_.find('\n')) != std::string::npos;) {
            handle(Record{unread_.substr(0, end)});
            unread_.erase(0, end + 1);
        }
    }
}

void Jobs::handle(const Record& record) {
    const std::string type = record.type();
    // After Ctrl-C a running thread is described once more, so that report lasts until the exit.
    const bool lasts = report_ && report_->opening.text("kind") == "timeout";
    if (type == "finding" || type == "exit" || type == "dropped" || type == "interrupted" ||
        (type == "end" && !lasts))
        close_report();

    if (type == "finding") {
        report_.emplace(record);
        if (auto failed = failed_asserts_.extract(record.number("thread")))
            report_->failed_assert = failed.mapped();
    } else if (type == "assert") {
        failed_asserts_[record.number("thread")] = record;
    } else if (type == "exit") {
        announce_end(record.number("pid"), record.number("status"));
    } else if (type == "dropped") {
        console_.print("That is not all: the kernel had no room for " +
                       counted(record.number("records"), "more record") + ".\n");
    } else if (type == "limit" && jobs_.contains(record.number("pid"))) {
        console_.print(
            wrapped(format("process %lu reached Baton's limit on ", record.number("pid")) +
                    record.text("name") + prefixed(" at ", line_of_call(record.number("site")))));
    } else if (report_) {
        report_->add(record);
    }
}

void Jobs::close_report() {
    if (!report_) return;
    const auto job = jobs_.find(report_->opening.number("pid"));
    const bool needs_title = job != jobs_.end() && job->second.in_background;
    if (report_->opening.text("kind") == "survey")
        survey_ = *report_;
    else if (needs_title)
        console_.print(format("\n[%lu] %s\n", job->first, job->second.command.c_str()) +
                       explain(*report_));
    else
        console_.print("\n" + explain(*report_));
    report_.reset();
}

void Jobs::announce_end(u64 process, u64 status) {
    const auto ended = jobs_.extract(process);
    if (!ended) return;
    const Job& job = ended.mapped();
    std::string how = status == 0 ? "has finished" : format("ended with status %lu", status);
    if (status == abi::status_killed) how = "was killed";
    const bool is_explained =
        status == 0 || status == abi::status_finding || status == abi::status_stopped;
    if (job.in_background)
        enter_kernel({Call::wait, 0, process, 0, abi::at_once});  // frees its slot
    if (job.in_background || !is_explained)
        console_.print(wrapped(format("[%lu] %s %s", process, job.command.c_str(), how.c_str())));
}
