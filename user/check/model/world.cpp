#include "check/model/world.h"

u64 World::knower(u64 name) {
    if (name < max_graph_actors) return name;
    u32& number = knowers[name];
    if (number == none) number = max_graph_actors + knowers.size();
    return number;
}

const Actor* World::alarm_for(const Actor& actor) const {
    for (u32 i = 0; i < actors.size(); ++i)
        if (actors[i].is_alarm && actors[i].identity.process == actor.identity.process)
            return actors[i].state == ActorState::gone ? nullptr : &actors[i];
    return nullptr;
}

void World::record_flow(u64 from, u64 to) {
    label->events.push_back({.kind = Event::flow, .a = knower(from), .b = knower(to)});
}

void World::rename(Knowledge& knowledge, u64 name) {
    if (label) label->events.push_back({.kind = Event::forget, .a = knower(name)});
    if (label) record_flow(knowledge.name, name);
    knowledge.name = name;
}

void World::attempt(Actor& actor, Site site, bool failed) {
    actor.has_failed_try = failed;
    if (failed) have_failed |= only(actor.index);
    if (!label) return;
    label->events.push_back({.kind = failed ? Event::try_fails : Event::try_succeeds,
                             .actor = static_cast<u8>(actor.index),
                             .site = site});
}

void World::record(Event::Kind kind, const MemoryAccess& access) {
    if (!label || thread_count == 1) return;
    const u64 end = access.address + access.size;
    label->events.push_back({kind, static_cast<u8>(access.actor), access.writes, access.is_atomic,
                             is_racy(access.site), access.site, access.address, end});
}
