// Running one schedule again, for the user to see.
#include <string.h>

#include "check/conductor.h"
#include "check/story.h"

/// gdb stops here when a replay fails in a way that the kernel doesn't report.
extern "C" [[gnu::noinline]] void baton_check_failed(const char* kind) {
    asm volatile("" : : "r"(kind));
}

namespace {

void send_actor(const Actor& actor) {
    static constexpr const char* states[] = {"ready", "blocked", "spinning", "exited"};
    const abi::ThreadChange& identity = actor.identity;
    Message{"actor"}.add(" id=%u pid=%u number=%u start=%u born=%u state=%s site=%u last_step=%u",
                         identity.thread, identity.process, identity.number,
                         identity.start_function, identity.born, states[number_of(actor.state)],
                         actor.next.request.site, actor.last_step);
}

}  // namespace

void send_race(const Race& race, Execution& execution) {
    World& world = execution.world();
    Message message{"race"};
    message.add(" key=%lu size=%u", key_in(race.first.address), race.second.size);
    for (const MemoryAccess* access : {&race.first, &race.second}) {
        const abi::ThreadChange& who = world.actors[access->actor].identity;
        message.add(" %s=%u,%u,%u,%u,%u,%u,%d", access == &race.first ? "first" : "second",
                    who.thread, who.process, who.number, who.start_function, who.born, access->site,
                    access->writes);
    }
    execution.memory().places().describe(message, race.first.address);
}

int replay(const Settings& settings, Execution& execution) {
    World& world = execution.world();
    Story story{world, settings.is_traced};
    Replayer replayer{settings.deviations};
    const RunResult& result = execution.run(
        replayer, settings.setup, {.depth = settings.steps, .ends_at_exit = true}, &story);
    const bool has_failed = result.ending == Ending::failed;
    if (has_failed && !mailbox().kernel.finding[0]) baton_check_failed(result.verdict);

    for (const Actor& actor : world.actors)
        if (!actor.is_buffer) send_actor(actor);
    story.send(execution.memory().detector(), execution.memory().places());
    if (strcmp(result.verdict, "race") == 0) send_race(result.races.front(), execution);
    const bool has_culprit = has_failed && result.culprit != none;
    Message{"replayed"}.add(
        " verdict=%s followed=%d steps=%u preemptions=%u status=%d thread=%u overtakes=%u "
        "threads=%u cycle=%u circles=%d",
        result.verdict, replayer.followed_all() && result.trace.steps == settings.steps,
        result.trace.steps, result.trace.preemptions, result.exit_status,
        has_culprit ? world.actors[result.culprit].identity.thread : 0, result.overtakes,
        world.thread_count, execution.liveness().cycle_start(),
        execution.liveness().has_closed_cycle());
    return result.exit_status;
}
