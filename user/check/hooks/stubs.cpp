// What a library function is about to do, from the description that its stub passes.
// tools/baton_host/program/instrument.py writes the stubs, and has the same enumerations.
#include <baton/calls.h>

#include "check/hooks/library.h"

namespace {

enum class Role : u32 { plain, shared, prints, initializes, unknown, consults, draws, says };
enum class Shape : u8 { bytes, text, string, stream, list_node, tree_node, units };

/// What the function does with one of its arguments.
struct Use {
    Shape shape;
    bool writes;
    u8 argument;
    u8 count;  // the argument that multiplies the size, or limits the text
    u32 size;
};
constexpr u8 no_count = 0xff;

struct Description {
    Role role;
    u32 use_count;
    const char* name;
    Use uses[3];
};

// The C++ library's own layouts.
struct String {
    const char* text;
    size_t length;
};
struct ListNode {
    const ListNode *next, *previous;
};
struct TreeNode {
    bool is_black;
    const TreeNode *parent, *left, *right;
};

/// Stands for the whole tree, since each change of the tree is described as a write to it.
const TreeNode* header_of(const TreeNode* node) {
    while (node->parent && (node->is_black || node->parent->parent != node)) node = node->parent;
    return node;
}

void note(const LibraryAccess& access, const Use& use, const u64* arguments) {
    const auto* at = reinterpret_cast<const char*>(arguments[use.argument]);
    if (!LibraryAccess::may_change(at)) return;
    const auto touch = [&](const void* place, size_t size) {
        use.writes ? access.writes(place, size) : access.reads(place, size);
    };
    const bool is_counted = use.count != no_count;
    switch (use.shape) {
    case Shape::bytes: touch(at, use.size * (is_counted ? arguments[use.count] : 1)); break;
    case Shape::text: access.reads_text(at, is_counted ? arguments[use.count] : ~size_t{0}); break;
    case Shape::string: {
        const auto* string = reinterpret_cast<const String*>(at);
        touch(string, sizeof *string);
        touch(string->text, string->length);
        break;
    }
    case Shape::stream: access.uses_stream(at, use.writes); break;
    case Shape::list_node: {
        const auto* node = reinterpret_cast<const ListNode*>(at);
        touch(node, sizeof *node);
        touch(&node->previous->next, sizeof(void*));
        touch(&node->next->previous, sizeof(void*));
        break;
    }
    case Shape::tree_node:
        touch(header_of(reinterpret_cast<const TreeNode*>(at)), sizeof(TreeNode));
        break;
    case Shape::units:
        for (u64 i = 0; i < arguments[use.count] && i < abi::max_kinds; ++i) {
            const baton_units& units = reinterpret_cast<const baton_units*>(at)[i];
            touch(&units, sizeof units);
            touch(units.pool, sizeof *units.pool);
        }
        break;
    }
}

LibraryAccess begin(const Description& function, const Caller& from, const u64* arguments) {
    const auto at = [&](u8 index) { return reinterpret_cast<const void*>(arguments[index]); };
    const void* first = function.use_count ? at(function.uses[0].argument) : nullptr;
    if (function.role == Role::shared || function.role == Role::consults)
        return LibraryAccess::shared(from, function.role == Role::shared);
    if (function.role == Role::draws) return LibraryAccess::shared(from, true, draws_number);
    if (function.role == Role::says) return LibraryAccess::printing(from, first, true);
    if (function.role == Role::prints)  // the stream is one of its first two arguments
        return LibraryAccess::printing(from, first, is_console(at(0)) || is_console(at(1)));
    for (u32 i = 0; i < function.use_count; ++i)
        if (function.uses[i].writes) return {from, first};
    return LibraryAccess::reading(from, first);
}

/// `has_threads` is from before this step, which may be the one that made the first.
bool has_company() {
    return mailbox().has_threads || (mailbox().kernel.change_count > 0 && !is_version_1());
}

}  // namespace

/// From switch.asm. `frame` is the stub's.
extern "C" void before_library_call(const u64* frame, const Description& function,
                                    const u64* arguments) {
    const Caller from = caller_of(frame);
    if (function.role == Role::unknown) {
        UnseenCall& call = mailbox().unseen_call;
        if (!is_under_way || call.is_active())
            return;  // from a callback: the outer call lasts longer
        call = {function.name, from.site, &frame[1], reinterpret_cast<const u64*>(frame[0]),
                mailbox().stack_top};
        call.callers = call.hash_callers();
        return;
    }
    if (function.role == Role::initializes) {
        if (has_company())
            arrive(PointKind::initialize, {.site = from.site, .a = arguments[0]}, true);
        // Its only use is of the attributes.
        if (!function.use_count || !arguments[function.uses[0].argument]) return;
    }
    const LibraryAccess access = begin(function, from, arguments);
    for (u32 i = 0; i < function.use_count; ++i) note(access, function.uses[i], arguments);
}
