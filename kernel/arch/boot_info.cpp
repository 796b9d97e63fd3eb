#include "arch/boot_info.h"

#include "arch/layout.h"
#include "lib/text.h"

BootInfo boot_info;

extern "C" const u8 kernel_end[];

namespace {

// Multiboot specification 0.6.96, section 3.3.
struct Multiboot {
    u32 flags, lower_kib, upper_kib, boot_device, command_line, module_count, modules;
};
struct Module {
    u32 start, end, text, reserved;
};
constexpr u32 has_command_line = 1 << 2;
constexpr u32 has_modules = 1 << 3;
constexpr u64 upper_memory = 1 << 20;

char words[512];  // the command line, with a zero for each space

}  // namespace

void read_boot_info(u64 multiboot) {
    const Multiboot& info = *at_physical<Multiboot>(multiboot);
    if (info.flags & has_command_line)
        copy_text({words, sizeof words}, at_physical<char>(info.command_line));
    for (char& letter : words)
        if (letter == ' ') letter = 0;
    boot_info.has_host = boot_option("host");

    u64 used = reinterpret_cast<u64>(kernel_end) - kernel_base;
    for (u32 i = 0; (info.flags & has_modules) && i < info.module_count; ++i) {
        const Module& module = at_physical<Module>(info.modules)[i];
        if (i == 0) boot_info.program = {at_physical<u8>(module.start), module.end - module.start};
        if (i == 1) boot_info.launch = {at_physical<char>(module.start), module.end - module.start};
        used = max<u64>(used, module.end);
    }
    boot_info.free_start = page_ceiling(used);
    boot_info.free_end = page_floor(upper_memory + info.upper_kib * u64{1024});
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
