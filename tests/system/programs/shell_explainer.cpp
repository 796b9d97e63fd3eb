// Prints what the ISO's shell says about one report. Each argument is one of its records.
#include <stdio.h>

#include "shell/explain.h"

int main(int count, char** records) {
    Scene scene{Record{records[1]}};
    for (int i = 2; i < count; ++i) scene.add(Record{records[i]});
    fputs(explain(scene).c_str(), stdout);
}
