#include "shell/commands.h"

#include <stdlib.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#include <thread>

#include "runtime/call.h"
#include "shell/catalogue.h"
#include "shell/jobs.h"
#include "shell/line_editor.h"
#include "shell/views.h"

namespace {

/// As the records have it. In a program that links fork, getpid says otherwise.
constexpr u64 own_process = 1;

struct Shell {
    Console console;
    Jobs jobs{console};

    void say(const std::string& sentence) { console.print(wrapped(sentence)); }
};

struct Command {
    const char* name;
    const char* operands;
    size_t least, most;
    void (*run)(Shell& shell, const Words& operands);
    const char* summary;
};

std::string suggestion(const std::string& word, const Words& vocabulary) {
    Words close;
    for (const std::string& name : vocabulary)
        if (name.ends_with("/" + word)) close.push_back(name);
    if (close.empty()) close = nearest(word, vocabulary);
    return close.empty() ? "" : "; did you mean " + joined(close, " or ") + "?";
}

/// 0 unless the whole word is a number.
u64 process_in(const std::string& word) {
    const bool is_number = word.find_first_not_of("0123456789") == std::string::npos;
    return is_number ? strtoul(word.c_str(), nullptr, 10) : 0;
}

u64 statistic(abi::Statistic which) {
    return enter_kernel({Call::statistic, 0, number_of(which)});
}

void list_everything(Shell& shell) {
    const size_t rows = (programs.size() + 1) / 2;
    Table table(rows);
    for (size_t i = 0; i < programs.size(); ++i) table[i % rows].emplace_back(programs[i].name);
    // Last, because the top has scrolled off a VGA screen by then.
    shell.console.print(tabulated(table) + "\n");
    shell.say("ls PROBLEM describes the programs of one of: " + joined(problem_names(), ", "));
}

void ls(Shell& shell, const Words& operands) {
    if (operands.empty()) return list_everything(shell);
    Table table;
    for (const Program* program : programs_of(operands[0]))
        table.push_back({program->name, program->summary});
    if (table.empty())
        shell.say("ls: there is no problem '" + operands[0] + "'" +
                  suggestion(operands[0], problem_names()));
    shell.console.print(tabulated(table));
}

/// For each program that is running: its title, and what `view` makes of its threads.
template <typename View>
void show_each_process(Shell& shell, View view) {
    const Scene scene = shell.jobs.survey();
    const auto commands = shell.jobs.commands();
    std::map<u64, Threads> processes;
    for (const Thread* thread : scene.threads()) processes[thread->process].push_back(thread);
    processes.erase(own_process);
    if (processes.empty()) shell.say("No program is running. Start one with & or bg.");
    for (const auto& [process, threads] : processes) {
        const auto command = commands.find(process);
        const char* title = threads[0]->facts.number("forked") != 0 ? "(forked by a program)"
                                                                    : "(started by a program)";
        if (command != commands.end()) title = command->second.c_str();
        shell.console.print(format("[%lu] %s\n", process, title) + view(scene, threads));
    }
}

void ps(Shell& shell, const Words& /*operands*/) {
    constexpr u64 frames_in_mib = 256;
    show_each_process(shell, thread_table);
    shell.say(format("With the shell: %s on %s, %lu context switches, %lu MiB free.",
                     counted(statistic(abi::Statistic::threads), "thread").c_str(),
                     counted(get_nprocs(), "CPU").c_str(),
                     statistic(abi::Statistic::context_switches),
                     statistic(abi::Statistic::free_frames) / frames_in_mib));
}

std::string locks_of(const Scene& scene, const Threads& threads) {
    std::vector<Key> keys;
    for (const auto& [key, facts] : scene.objects)
        if (!key.is_an_end() && key.kind != "poll" &&
            (key.process == 0 || key.process == threads[0]->process))
            keys.push_back(key);
    if (keys.empty()) return "  nothing is held or waited for\n";
    return object_table(scene, keys) + prefixed("\n", matrices(scene, threads));
}

void locks(Shell& shell, const Words& /*operands*/) {
    show_each_process(shell, locks_of);
}

void kill(Shell& shell, const Words& operands) {
    for (const std::string& word : operands) {
        if (process_in(word) == own_process)
            shell.say("kill: process " + word + " is the shell; poweroff ends it");
        else if (!shell.jobs.kill(process_in(word)))
            shell.say("kill: there is no process '" + word + "'; ps shows their numbers");
    }
}

void fg(Shell& shell, const Words& operands) {
    const auto commands = shell.jobs.commands();
    if (operands.empty() && commands.empty()) return shell.say("fg: nothing is in the background");
    const u64 process = operands.empty() ? commands.rbegin()->first : process_in(operands[0]);
    if (!commands.contains(process))
        return shell.say("fg: the shell has no process '" + operands[0] +
                         "'; ps shows their numbers");
    shell.jobs.wait_in_foreground(process);
}

[[noreturn]] void poweroff(Shell& shell, const Words& /*operands*/) {
    for (const auto& [process, command] : shell.jobs.commands()) shell.jobs.kill(process);
    // The kernel would print any record that is left as it stands.
    shell.jobs.attend();
    enter_kernel({Call::power_off});
    abort();
}

void help(Shell& shell, const Words& operands);
void run_program(Shell& shell, Words words, bool in_background);

void bg(Shell& shell, const Words& operands) {
    setenv(quiet_variable, "1", 1);
    run_program(shell, operands, true);
    unsetenv(quiet_variable);
}

constexpr Command commands[] = {
    {"bg", "PROGRAM [SIZES]", 1, SIZE_MAX, bg, "The same, without its narration."},
    {"ls", "[PROBLEM]", 0, 1, ls, "List the programs, or describe those of one problem."},
    {"ps", "", 0, 0, ps, "Show every thread, and what it waits for."},
    {"locks", "", 0, 0, locks, "Show every object in use, and the pools' matrices."},
    {"kill", "PROCESS...", 1, SIZE_MAX, kill, "End a process."},
    {"fg", "[PROCESS]", 0, 1, fg, "Wait for a process that is in the background."},
    {"help", "", 0, SIZE_MAX, help, "Show this."},
    {"poweroff", "", 0, 0, poweroff, "Turn the machine off, as Ctrl-D does."},
};

std::string usage(const Command& command) {
    return command.name + prefixed(" ", command.operands);
}

void help(Shell& shell, const Words& /*operands*/) {
    Table table{{"PROGRAM [SIZES]", "Run it: try philosophers, then philosophers/naive."},
                {"PROGRAM [SIZES] &", "Run it in the background."}};
    for (const Command& command : commands) table.push_back({usage(command), command.summary});
    shell.console.print(tabulated(table) + "\n");
    shell.say(
        "Ctrl-C stops a program and shows what its threads were doing. Tab completes a "
        "name, and the cursor keys edit the line and bring back earlier ones.");
}

Words vocabulary() {
    Words words = problem_names();
    for (const Program& program : programs) words.emplace_back(program.name);
    for (const Command& command : commands) words.emplace_back(command.name);
    return words;
}

void run_program(Shell& shell, Words words, bool in_background) {
    const std::string name = words[0];
    const Program* program = find_program(name);
    if (!program && !programs_of(name).empty()) {
        shell.say(name + " has several programs; name one of these:");
        return ls(shell, {name});
    }
    if (!program) {
        const std::string hint = suggestion(name, vocabulary());
        return shell.say("there is no command or program '" + name + "'" +
                         (hint.empty() ? "; try help or ls" : hint));
    }
    if (std::string_view{program->options}.find("--cpus 1") != std::string::npos &&
        get_nprocs() > 1)
        shell.say(format("note: %s is meant for one CPU, and this machine has %d", program->name,
                         get_nprocs()));
    words[0] = program->name;
    const u64 process = shell.jobs.start(words, in_background);
    if (!in_background) shell.jobs.wait_in_foreground(process);
}

void execute(Shell& shell, std::string line) {
    const size_t last = line.find_last_not_of(' ');
    const bool in_background = last != std::string::npos && line[last] == '&';
    if (in_background) line.resize(last);
    const Words words = split(line);
    if (words.empty()) return;
    const Words operands{words.begin() + 1, words.end()};
    for (const Command& command : commands) {
        if (words[0] != command.name) continue;
        if (in_background || operands.size() < command.least || operands.size() > command.most)
            return shell.say("usage: " + usage(command));
        return command.run(shell, operands);
    }
    run_program(shell, words, in_background);
}

[[noreturn]] void keep_attending(Jobs* jobs) {
    constexpr useconds_t interval = 50'000;
    while (true) {
        usleep(interval);
        jobs->attend();
    }
}

}  // namespace

void run_shell() {
    // So that the prompt answers however busy the programs are. They do not inherit it.
    enter_kernel({Call::set_priority, 0, 0, abi::max_priority});  // of this thread
    Shell shell;
    std::thread{keep_attending, &shell.jobs}.detach();
    LineEditor editor{shell.console, vocabulary()};
    shell.say(format("Baton, with %s and %s. Type help to begin.",
                     counted(get_nprocs(), "CPU").c_str(),
                     counted(programs.size(), "program").c_str()));
    for (std::string line; editor.read_line(line);) {
        execute(shell, line);
        shell.jobs.attend();
    }
    poweroff(shell, {});
}
