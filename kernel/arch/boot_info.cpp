#include "arch/boot_info.h"

#include "arch/layout.h"
#include "lib/text.h"

BootInfo boot_info;

namespace {

// Multiboot specification 0.6.96, section 3.3. A field counts only if its flag is set.
struct Multiboot {
    u32 flags, lower_kib, upper_kib, boot_device, command_line, module_count, modules;
    u32 symbols[4], map_bytes, map;
};
struct Module {
    u32 start, end, text, reserved;
};
struct [[gnu::packed]] MapEntry {
    u32 size;  // of the rest of the entry, which may have more fields
    u64 start, length;
    u32 type;
};
constexpr u32 has_memory_sizes = 1 << 0;
constexpr u32 has_command_line = 1 << 2;
constexpr u32 has_modules = 1 << 3;
constexpr u32 has_memory_map = 1 << 6;
constexpr u32 usable_memory = 1;
constexpr u64 upper_memory = 1 << 20;

char words[512];  // the command line, with a zero for each space

constexpr size_t max_ranges = 64;  // any more go unused
PhysicalRange ranges[max_ranges];  // in no order; some are empty
size_t range_count;

void append(PhysicalRange range) {
    if (range.start < range.end && range_count < max_ranges) ranges[range_count++] = range;
}

void take_out(u64 start, u64 end) {
    for (PhysicalRange& range : Span<PhysicalRange>{ranges, range_count}) {
        if (start >= range.end || end <= range.start) continue;
        const PhysicalRange below{range.start, page_floor(start)};
        const PhysicalRange above{page_ceiling(min(end, range.end)), range.end};
        const bool keeps_below = below.start < below.end;
        range = keeps_below ? below : above;
        if (keeps_below) append(above);
    }
}

void put_in(u64 start, u64 end) {
    if (start >= direct_map_size) return;
    const PhysicalRange range{page_ceiling(start), page_floor(min(end, direct_map_size))};
    if (range.start >= range.end) return;
    take_out(range.start, range.end);
    append(range);
}

/// The firmware's entries may overlap, and then the one that forbids counts.
void read_memory_map(const Multiboot& info) {
    const auto for_each_entry = [&](bool usable, void (*visit)(u64 start, u64 end)) {
        for (u64 at = 0; at + sizeof(MapEntry) <= info.map_bytes;) {
            const MapEntry& entry = *at_physical<MapEntry>(info.map + at);
            if ((entry.type == usable_memory) == usable && entry.length > 0)
                visit(entry.start, entry.start + entry.length);
            at += sizeof entry.size + entry.size;
        }
    };
    range_count = 0;
    if (info.flags & has_memory_map) {
        for_each_entry(true, put_in);
        for_each_entry(false, take_out);
    } else if (info.flags & has_memory_sizes) {
        put_in(0, info.lower_kib * u64{1024});
        put_in(upper_memory, upper_memory + info.upper_kib * u64{1024});
    } else {
        panic("the boot loader did not say how much memory there is");
    }
}

void read_command_line(const char* line) {
    copy_text({words, sizeof words}, line);
    for (char& letter : words)
        if (letter == ' ') letter = 0;
    boot_info.has_host = boot_option("host");
    if (text_length(line) >= sizeof words)
        panic("the command line is longer than %lu bytes", sizeof words - 1);
}

}  // namespace

void read_boot_info(u64 multiboot, PhysicalRange kernel) {
    const Multiboot& info = *at_physical<Multiboot>(multiboot);
    read_command_line(info.flags & has_command_line ? at_physical<char>(info.command_line) : "");
    read_memory_map(info);
    take_out(0, page_size);  // the BIOS's own data
    take_out(kernel.start, kernel.end);
    for (u32 i = 0; (info.flags & has_modules) && i < info.module_count; ++i) {
        const Module& module = at_physical<Module>(info.modules)[i];
        const size_t size = module.end - module.start;
        if (i == 0) boot_info.program = {at_physical<u8>(module.start), size};
        if (i == 1) boot_info.launch = {at_physical<char>(module.start), size};
        if (i == 2) boot_info.plan = {at_physical<char>(module.start), size};
        if (i >= 3 && i - 3 < abi::max_programs - 1)
            boot_info.others[i - 3] = {at_physical<u8>(module.start), size};
        take_out(module.start, module.end);
    }

    boot_info.low_page = 0;
    for (const PhysicalRange& range : Span<PhysicalRange>{ranges, range_count})
        if (range.start < min(range.end, upper_memory)) boot_info.low_page = range.start;
    take_out(0, upper_memory);
    boot_info.free_memory = {ranges, range_count};
}

const char* boot_option(const char* name) {
    for (const char* word = words; word < words + sizeof words; word += text_length(word) + 1) {
        size_t same = 0;
        while (name[same] && name[same] == word[same]) ++same;
        if (name[same] == 0 && word[same] == 0) return "";
        if (name[same] == 0 && word[same] == '=') return word + same + 1;
    }
    return nullptr;
}

bool boot_option_is(const char* name, const char* value) {
    const char* given = boot_option(name);
    return given && same_text(given, value);
}
