// The layouts are those of the System V ABI, "Object Files" and "Program Loading".
#include "process/elf.h"

#include "arch/layout.h"

namespace {

struct FileHeader {
    u32 magic;
    u8 word_size, byte_order, identification[10];
    u16 type, machine;
    u32 version;
    u64 entry, program_headers, section_headers;
    u32 flags;
    u16 size, program_header_size, program_header_count, sections[3];
};
constexpr u32 elf_magic = 0x464c'457f;
constexpr u8 class_64 = 2, little_endian = 1;
constexpr u16 executable_file = 2, x86_64 = 62;

struct ProgramHeader {
    u32 type, flags;
    u64 offset, address, physical_address, file_size, memory_size, alignment;
};
static_assert(sizeof(ProgramHeader) == elf_program_header_size);
constexpr u32 loadable = 1, interpreter = 3;
constexpr u32 flag_execute = 1, flag_write = 2;

bool lies_within(u64 start, u64 size, u64 end) {
    return start <= end && size <= end - start;
}

template <typename T>
bool read_at(Span<const u8> file, u64 offset, T& value) {
    if (!lies_within(offset, sizeof value, file.size)) return false;
    __builtin_memcpy(&value, file.data + offset, sizeof value);
    return true;
}

const char* add_segment(const ProgramHeader& header, u64 file_size, ElfImage& image) {
    if (header.file_size > header.memory_size) return "a segment has more bytes than room";
    if (header.file_size && !lies_within(header.offset, header.file_size, file_size))
        return "a segment lies beyond the end of the file";
    if (header.address < ElfImage::lowest ||
        !lies_within(header.address, header.memory_size, ElfImage::highest))
        return "a segment lies outside the program's part of memory";
    if (image.segment_count == ElfImage::max_segments) return "it has too many segments";
    if (image.segment_count > 0) {
        const Segment& last = image.segments[image.segment_count - 1];
        if (page_ceiling(last.address + last.memory_size) > header.address)
            return "its segments overlap or are out of order";
    }
    image.segments[image.segment_count++] = {header.address,
                                             header.memory_size,
                                             header.offset,
                                             header.file_size,
                                             (header.flags & flag_write) != 0,
                                             (header.flags & flag_execute) != 0};
    return nullptr;
}

}  // namespace

const char* parse_elf(Span<const u8> file, ElfImage& image) {
    FileHeader header;
    if (!read_at(file, 0, header) || header.magic != elf_magic) return "it is not an ELF file";
    if (header.word_size != class_64 || header.byte_order != little_endian ||
        header.machine != x86_64 || header.program_header_size != sizeof(ProgramHeader))
        return "it is not for x86-64";
    if (header.type != executable_file) return "it is not linked with -static -no-pie";

    image = {};
    image.entry = header.entry;
    image.header_count = header.program_header_count;
    bool entry_is_code = false;
    for (u64 i = 0; i < header.program_header_count; ++i) {
        ProgramHeader part;
        if (!read_at(file, header.program_headers + i * sizeof part, part))
            return "its program headers lie beyond the end of the file";
        if (part.type == interpreter) return "it is not linked with -static -no-pie";
        if (part.type != loadable || part.memory_size == 0) continue;
        if (const char* problem = add_segment(part, file.size, image)) return problem;
        if (header.program_headers - part.offset < part.file_size)
            image.headers_address = part.address + (header.program_headers - part.offset);
        entry_is_code |=
            (part.flags & flag_execute) && header.entry - part.address < part.file_size;
    }
    return entry_is_code ? nullptr : "its entry point is not in its code";
}
