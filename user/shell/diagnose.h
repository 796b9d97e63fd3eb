// Which of the stuck threads caused a deadlock, what sort it is, and what would prevent it.
#pragma once

#include "shell/scene.h"
#include "shell/wording.h"

struct Diagnosis {
    std::string sort;  // as in tools/baton_host/reports/wording.py
    std::string message;
    std::string advice;
    Threads culprits;
    std::string remark;
};

Diagnosis diagnosis(const std::string& sort, const Threads& culprits, const Blanks& blanks,
                    const std::string& remark = "");
/// The blanks of "{who} {wait} on {what}".
Blanks subject(const Scene& scene, const Threads& waiting, const Key& key);

/// One for each cycle, the longest first, and then one for each dead end.
std::vector<Diagnosis> diagnose(const Scene& scene);
