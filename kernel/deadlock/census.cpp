#include "deadlock/census.h"

u64 (*signallers_of)(const Thread&, Resource&);

namespace {

ResourceTable shared_table;
Span<Thread*> row_threads;
u64 last_serial;

}  // namespace

void reserve_census(size_t threads) {
    const size_t rows = 2 * threads;  // some may have exited
    row_threads = set_aside<Thread*>(rows);
    shared_table = {set_aside<ResourceTable::Row>(rows), set_aside<ResourceTable::Column>(rows),
                    set_aside<ResourceTable::Cell>(16 * threads)};
}

Census::Census() : serial_{++last_serial} {
    shared_table.clear();
}

ResourceTable& Census::table() const {
    return shared_table;
}

Thread& Census::thread_at(u32 row) const {
    return *row_threads[row];
}

void Census::add_waiting_threads() {
    for (const Group& group : all_groups) {
        if (group.live_count > 0) table().add_live_groups(group.bit);
        if (group.is_dying) continue;
        for (Thread& thread : group.threads)
            if (!thread.is_live()) add_row(thread);
    }
    for (u32 row = 0; row < table().row_count() && !table().overflowed(); ++row) {
        waiter_ = &thread_at(row);
        if (waiter_->state == ThreadState::blocked)
            waiter_->wait.resource->list_wants(*waiter_, *this);
    }
}

void Census::add_row(Thread& thread) {
    const u32 row = table().add_row(
        {.group = thread.group.bit, .is_gone = thread.state == ThreadState::exited});
    if (row == ResourceTable::none) return;
    row_threads[row] = &thread;
    thread.detector.mark = {serial_, row};
}

void Census::add_request(const Thread& thread, Resource& resource, u32 units) {
    table().request(thread.detector.mark.index, column_of(resource), units);
}

u32 Census::column_of(Resource& resource) {
    if (resource.census_mark.census != serial_) {
        column_ = table().add_column(resource.total());
        resource.census_mark = {serial_, column_};
        resource.list_holders(*this);
    }
    return resource.census_mark.index;
}

void Census::wants(Resource& resource, u32 units) {
    add_request(*waiter_, resource, units);
}

void Census::wants_signal(Resource& resource) {
    table().row(waiter_->detector.mark.index).signallers = signallers_of(*waiter_, resource);
    add_request(*waiter_, resource, 0);
}

void Census::held_by(Thread* holder, u32 units) {
    if (!holder || (holder->group.is_dying && holder->state == ThreadState::exited))
        table().allocate(ResourceTable::none, column_, units);
    else if (holder->detector.mark.census == serial_)
        table().allocate(holder->detector.mark.index, column_, units);
}

bool Census::is_contested(const Resource& resource) const {
    return resource.census_mark.census == serial_ &&
           table().column(resource.census_mark.index).wanted_by > 0;
}
