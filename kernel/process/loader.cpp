#include "process/loader.h"

#include "process/elf.h"

using abi::Status;

namespace {

struct {
    Span<const u8> file;
    ElfImage image;
} programs[abi::max_programs];
u32 program_count;

/// Every process shares the module's own frames for its code, and has a copy of the data.
bool load_segment(AddressSpace& space, Span<const u8> program, const Segment& segment) {
    const u64 start = page_floor(segment.address);
    const u64 end = page_ceiling(segment.address + segment.memory_size);
    const u8 access =
        may_read | (segment.writable ? may_write : 0) | (segment.executable ? may_execute : 0);
    const u64 frame = physical_address(program.data + segment.offset) - (segment.address - start);

    if (segment.writable || segment.file_size != segment.memory_size || frame % page_size != 0)
        return space.map({start, end, may_write, false}) &&
               space.write(segment.address, program.data + segment.offset, segment.file_size) &&
               space.protect(start, end, access);

    if (!space.map({start, end, access, false})) return false;
    for (u64 at = start; at < end; at += page_size)
        if (!space.borrow(at, frame + (at - start))) return false;
    return true;
}

/// System V AMD64 ABI, "Initial Stack and Register State".
Status build_stack(AddressSpace& space, const Launch& launch, u64& stack_pointer) {
    const ElfImage& image = programs[launch.program].image;
    u64 string_count = 0;
    for (const char letter : launch.strings) string_count += letter == 0;
    const bool is_terminated = string_count > 0 && launch.strings[launch.strings.size - 1] == 0;
    if (!is_terminated || launch.argument_count - 1 >= string_count) return Status::invalid;

    enum Auxiliary : u64 { end = 0, headers = 3, header_size, header_count, page, random = 25 };
    const u64 strings = main_stack_top - launch.strings.size - 8;  // getenv reads beyond them
    const u64 auxiliary[][2] = {{headers, image.headers_address},
                                {header_size, elf_program_header_size},
                                {header_count, image.header_count},
                                {page, page_size},
                                {random, image.entry},  // any 16 bytes will do for a stack canary
                                {end, 0}};
    stack_pointer = (strings - sizeof auxiliary - (string_count + 3) * sizeof(u64)) & ~u64{15};

    bool fits =
        space.map({main_stack_top - main_stack_size, main_stack_top, may_read | may_write, true});
    fits = fits && space.write(strings, launch.strings.data, launch.strings.size);
    u64 at = stack_pointer;
    const auto append = [&](u64 word) {
        fits = fits && space.write(at, &word, sizeof word);
        at += sizeof word;
    };
    append(launch.argument_count);
    for (u64 offset = 0, index = 0; offset < launch.strings.size; ++offset) {
        if (offset > 0 && launch.strings[offset - 1] != 0) continue;
        append(strings + offset);
        if (++index == launch.argument_count) append(0);
    }
    append(0);
    return fits && space.write(at, auxiliary, sizeof auxiliary) ? Status::ok : Status::no_memory;
}

}  // namespace

const char* accept_program(Span<const u8> file) {
    programs[program_count].file = file;
    ElfImage& image = programs[program_count++].image;
    return file.data ? parse_elf(file, image) : "the boot loader gave no module";
}

Status load_program(AddressSpace& space, const Launch& launch, Loaded& loaded) {
    auto& [file, image] = programs[launch.program];
    for (const Segment& segment : Span<Segment>{image.segments, image.segment_count}) {
        if (!load_segment(space, file, segment)) return Status::no_memory;
        loaded.end_of_data = page_ceiling(segment.address + segment.memory_size);
    }
    loaded.entry = image.entry;
    return build_stack(space, launch, loaded.stack_pointer);
}
