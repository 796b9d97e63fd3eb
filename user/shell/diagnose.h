// Which of the stuck threads caused a deadlock, what sort it is, and what would prevent it.
#pragma once

#include "shell/scene.h"

struct Diagnosis {
    std::string sort;  // as in tools/baton_host/reports/wording.py
    std::string message;
    std::string advice;
    Threads culprits;
    std::string remark;
};

/// One for each cycle, the longest first, and then one for each dead end.
std::vector<Diagnosis> diagnose(const Scene& scene);
