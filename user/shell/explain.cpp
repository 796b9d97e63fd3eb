#include "shell/explain.h"

#include "shell/names.h"
#include "shell/views.h"
#include "shell/wording.h"

namespace {

Sentences wording_of(const Record& finding, const Blanks& blanks) {
    constexpr u64 null_page = 4096;
    const std::string kind = finding.text("kind");
    const std::string cause = finding.text("cause");
    Sentences found;
    if (finding.number("address") < null_page) found = worded(kind, "null-" + cause, blanks);
    if (cause == "signal") found = worded(kind, "signal/" + blanks.at("signal"), blanks);
    if (found.text.empty()) found = worded(kind, cause, blanks);
    return found.text.empty() ? Sentences{"went wrong", ""} : found;
}

/// The object that the finding is about.
Key subject_of(const Scene& scene) {
    const u64 process = scene.opening.number("pid");
    const u64 address = scene.opening.number("key");
    for (const auto& [key, facts] : scene.objects)
        if (key == Key{process, address, key.kind}) return key;
    return {process, address, ""};
}

/// A crash, an assertion or a misuse: one thread did one thing, at one line.
std::string explain_fault(const Scene& scene, const Thread& culprit) {
    const Record& finding = scene.opening;
    const Key subject = subject_of(scene);
    const std::string who = scene.thread_name(culprit.id);
    const std::string where = prefixed(" at ", culprit.line());
    std::string message;
    std::string advice;
    if (finding.text("cause") == "section-overlap") {
        const Thread* inside = scene.find_thread(finding.number("address"));
        message = who + " entered " + scene.name(subject) + where + " while " +
                  (inside ? scene.thread_name(inside->id) : "another thread") + " was inside";
        advice = "The code before the section must let in only one thread at a time.";
    } else if (scene.failed_assert.number("thread") == culprit.id) {
        message = scene.failed_assert.text("text") + " failed" +
                  prefixed(" at ", line_of_call(scene.failed_assert.number("site"))) + ", in " +
                  who;
        advice =
            "If it fails only on some runs, look for shared data that is used without its lock.";
    } else if (finding.text("kind") == "assertion") {
        message = who + " called abort" + where;
        advice = "What the program printed last may say why.";
    } else {
        const std::string holder = listed(scene.names(scene.holders(subject)));
        const std::string mutex = object_at(finding.number("address"));
        const Sentences wording =
            wording_of(finding, {{"it", scene.name(subject)},
                                 {"holder", holder.empty() ? "another thread" : holder},
                                 {"mutex", mutex.empty() ? "its mutex" : mutex},
                                 {"signal", signal_name(finding.number("address"))}});
        message = who + " " + wording.text + where;
        advice = wording.advice;
    }
    return paragraphs({wrapped(finding.text("kind") + ": " + message),
                       culprit.holds.empty() ? "" : holdings_table(scene, {&culprit}),
                       wrapped(advice)});
}

}  // namespace

std::string paragraphs(Words parts) {
    std::erase(parts, "");
    return joined(parts, "\n");
}

std::string explain(const Scene& scene) {
    const std::string kind = scene.opening.text("kind");
    if (kind == "deadlock") return explain_deadlock(scene);
    if (kind == "timeout")
        return paragraphs({"stopped by Ctrl-C; this is what each thread was doing\n",
                           holdings_table(scene, scene.threads())});
    const Thread* culprit = scene.find_thread(scene.opening.number("thread"));
    return culprit ? explain_fault(scene, *culprit) : kind + ": the details were lost\n";
}
