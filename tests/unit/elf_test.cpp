#include "process/elf.h"

#include <elf.h>

#include <cstring>
#include <set>
#include <string>
#include <vector>

#include "arch/layout.h"
#include "catch.h"
#include "dice.h"

namespace {

/// A small, correct program, laid out by the system's own <elf.h>.
struct Program {
    Program() {
        std::memcpy(header.e_ident, ELFMAG, SELFMAG);
        header.e_ident[EI_CLASS] = ELFCLASS64;
        header.e_ident[EI_DATA] = ELFDATA2LSB;
        header.e_type = ET_EXEC;
        header.e_machine = EM_X86_64;
        header.e_entry = 0x400300;
        header.e_phoff = sizeof header;
        header.e_phentsize = sizeof(Elf64_Phdr);
        header.e_phnum = 3;
        parts[0] = {PT_LOAD, PF_R | PF_X, 0, 0x400000, 0, 0x380, 0x380, 0x1000};
        parts[1] = {PT_LOAD, PF_R | PF_W, 0x380, 0x401380, 0, 0x20, 0x5000, 0x1000};
        parts[2] = {PT_TLS, PF_R, 0x380, 0x401380, 0, 8, 8, 8};
    }

    std::vector<u8> bytes() const {
        const auto* start = reinterpret_cast<const u8*>(this);
        return {start, start + sizeof *this};
    }

    Elf64_Ehdr header{};
    Elf64_Phdr parts[16]{};
};

std::string problem_of(const std::vector<u8>& file, ElfImage& image) {
    const char* problem = parse_elf({file.data(), file.size()}, image);
    return problem ? problem : "";
}

std::string problem_after(void (*damage)(Program&)) {
    Program program;
    damage(program);
    ElfImage image{};
    return problem_of(program.bytes(), image);
}

/// All that the loader takes for granted.
bool is_safe_to_load(const ElfImage& image, u64 file_size) {
    using Wide = unsigned __int128;
    bool has_entry = false;
    Wide floor = ElfImage::lowest;
    for (const Segment& part : Span<const Segment>{image.segments, image.segment_count}) {
        const Wide end = Wide{part.address} + part.memory_size;
        if (page_floor(part.address) < floor || end > ElfImage::highest) return false;
        if (part.file_size > part.memory_size) return false;
        if (part.file_size && Wide{part.offset} + part.file_size > file_size) return false;
        has_entry |= part.executable && part.address <= image.entry && image.entry < end;
        floor = end;
    }
    return has_entry && image.segment_count <= ElfImage::max_segments;
}

void mutate(std::vector<u8>& file, Dice& dice) {
    constexpr size_t headers = sizeof(Elf64_Ehdr) + 3 * sizeof(Elf64_Phdr);
    const u64 edges[] = {0, file.size(), ElfImage::lowest, ElfImage::highest, u64{1} << 63};
    if (dice.one_in(2)) {
        file[dice.below(headers)] ^= 1 << dice.below(8);
    } else {
        const u64 word = dice.one_in(4) ? dice.any() : edges[dice.below(5)] + dice.below(129) - 64;
        std::memcpy(&file[dice.below(headers / 8) * sizeof word], &word, sizeof word);
    }
}

}  // namespace

TEST_CASE("elf: a static program's segments are found") {
    ElfImage image{};
    REQUIRE(problem_of(Program{}.bytes(), image).empty());
    CHECK(image.entry == 0x400300);
    CHECK(image.headers_address == 0x400040);
    CHECK(image.header_count == 3);
    REQUIRE(image.segment_count == 2);
    CHECK((image.segments[0].executable && !image.segments[0].writable));
    CHECK((image.segments[1].writable && !image.segments[1].executable));
    CHECK(image.segments[1].address == 0x401380);
    CHECK(image.segments[1].offset == 0x380);
    CHECK(image.segments[1].file_size == 0x20);
    CHECK(image.segments[1].memory_size == 0x5000);
}

TEST_CASE("elf: each defect is named") {
    CHECK(problem_after([](Program& p) { p.header.e_ident[1] = 'e'; }) == "it is not an ELF file");
    CHECK(problem_after([](Program& p) { p.header.e_machine = EM_ARM; }) == "it is not for x86-64");
    CHECK(problem_after([](Program& p) { p.header.e_type = ET_DYN; }) ==
          "it is not linked with -static -no-pie");
    CHECK(problem_after([](Program& p) { p.parts[2].p_type = PT_INTERP; }) ==
          "it is not linked with -static -no-pie");
    CHECK(problem_after([](Program& p) { p.header.e_phoff = ~u64{0} - 8; }) ==
          "its program headers lie beyond the end of the file");
    CHECK(problem_after([](Program& p) { p.parts[0].p_memsz = 1; }) ==
          "a segment has more bytes than room");
    CHECK(problem_after([](Program& p) { p.parts[1].p_offset = ~u64{0}; }) ==
          "a segment lies beyond the end of the file");
    CHECK(problem_after([](Program& p) { p.parts[1].p_vaddr = kernel_base; }) ==
          "a segment lies outside the program's part of memory");
    CHECK(problem_after([](Program& p) { p.parts[1].p_vaddr = 0x400800; }) ==
          "its segments overlap or are out of order");
    CHECK(problem_after([](Program& p) { p.header.e_entry = 0x401380; }) ==
          "its entry point is not in its code");
    CHECK(problem_after([](Program& p) {
              p.header.e_phnum = ElfImage::max_segments + 1;
              for (u64 i = 2; i < p.header.e_phnum; ++i)
                  p.parts[i] = {PT_LOAD, PF_R, 0, i << 24, 0, 0, 1, 0x1000};
          }) == "it has too many segments");
}

TEST_CASE("elf: a damaged file is refused or is safe to load") {
    const std::vector<u8> sound = Program{}.bytes();
    std::set<std::string> outcomes;
    for (u64 seed = 0; seed < 50'000; ++seed) {
        Dice dice{seed};
        std::vector<u8> whole = sound;
        for (u32 changes = dice.between(1, 3); changes > 0; --changes) mutate(whole, dice);
        // A copy of the exact size, so that the sanitizer sees a read of one byte too many.
        const u32 size = dice.one_in(8) ? dice.below(whole.size()) : whole.size();
        const std::vector<u8> file{whole.begin(), whole.begin() + size};
        ElfImage image{};
        const std::string problem = problem_of(file, image);
        outcomes.insert(problem);
        if (problem.empty() && !is_safe_to_load(image, file.size())) FAIL("seed " << seed);
    }
    CHECK(outcomes.contains(""));
    CHECK(outcomes.size() >= 10);
}
