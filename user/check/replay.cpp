// Running one schedule again, for the user to see.
#include "check/conductor.h"
#include "check/model/story.h"

/// gdb stops here when a replay fails in a way that the kernel doesn't report.
extern "C" [[gnu::noinline]] void baton_check_failed(const char* kind) {
    asm volatile("" : : "r"(kind));
}

namespace {

void send_actor(const Actor& actor) {
    static constexpr const char* states[] = {"ready", "blocked", "blocked", "exited"};
    const abi::ThreadChange& identity = actor.identity;
    Message{"actor"}.add(" id=%u pid=%u number=%u start=%u born=%u state=%s site=%u last_step=%u",
                         identity.thread, identity.process, identity.number,
                         identity.start_function, identity.born,
                         actor.is_spinning ? "spinning" : states[number_of(actor.state)],
                         actor.next.request.site, actor.last_step);
}

}  // namespace

int replay(const Settings& settings, Execution& execution) {
    World& world = execution.world();
    Story story{world, settings.is_traced};
    Replayer replayer{settings.deviations};
    const Spinning spinning = world.is_version_1() ? Spinning::stopped : Spinning::noted;
    const RunResult& result = execution.run(
        replayer, settings.setup,
        {.depth = settings.steps, .spinning = spinning, .ends_at_exit = true}, &story);
    const bool has_failed = result.ending == Ending::failed;
    if (has_failed && !mailbox().kernel.finding[0]) baton_check_failed(result.verdict);

    for (const Actor& actor : world.actors)
        if (!actor.is_buffer) send_actor(actor);
    const Race* race = result.is_about_race ? &result.races.front() : nullptr;
    story.send(execution.memory().detector(), execution.memory().places(), race);
    if (race) send_race(*race, execution);
    const bool has_culprit = has_failed && result.culprit != none;
    Message{"replayed"}.add(
        " verdict=%s followed=%d steps=%u preemptions=%u status=%d thread=%u overtakes=%u "
        "threads=%u cycle=%u circles=%d",
        result.verdict, replayer.followed_all() && result.trace.steps == settings.steps,
        result.trace.steps, result.trace.preemptions, result.exit_status,
        has_culprit ? world.actors[result.culprit].identity.thread : 0, result.overtakes,
        world.thread_count, result.cycle_start, result.circles);
    return result.exit_status;
}
