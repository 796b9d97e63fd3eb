#include "unix/books.h"

#include "arch/clock.h"
#include "trace/link.h"

void introduce(Resource& object, u32 value, const char* name) {
    object.label.name = name;
    object.label.born = current_thread().syscall.site;
    if (!records_are_muted && (tracing || current_thread().checker.is_controlled)) {
        Record record{"name"};
        record.address("key", object.key).text("name", name).address("born", object.label.born);
    }
    log_event(abi::EventType::create, object, value);
}

u64 date_for_stamps() {
    return (control ? abi::date_under_checker : boot_date() + now()) / second;
}
