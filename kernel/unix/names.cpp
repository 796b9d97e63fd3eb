#include "unix/names.h"

#include "arch/boot_info.h"
#include "lib/hash.h"
#include "lib/text.h"
#include "memory/frames.h"
#include "report/limits.h"
#include "trace/link.h"
#include "unix/books.h"
#include "unix/programs.h"

using Type = Node::Type;

namespace {

struct Name {
    u64 hash;
    Node* node;  // null once it is removed, so that the host's file does not come back
    bool is_built_in_or_hosts;
    bool is_changed;  // it no longer leads to that one

    char* path() { return reinterpret_cast<char*>(this + 1); }
};
Vector<Name*> names;

constexpr struct {
    const char* path;
    Type type;
} built_in[] = {{"", Type::folder},
                {home_folder, Type::folder},
                {"/tmp", Type::folder},
                {"/var", Type::folder},
                {"/var/tmp", Type::folder},
                {"/dev", Type::folder},
                {"/dev/shm", Type::folder},
                {"/dev/null", Type::null},
                {"/dev/zero", Type::zero},
                {"/dev/random", Type::random},
                {"/dev/urandom", Type::random},
                {"/dev/stdin", Type::input},
                {"/dev/stdout", Type::output},
                {"/dev/stderr", Type::error}};

u64 hash_text(const char* text) {
    return hash_bytes(text, text_length(text));
}

Name* find_name(const char* path) {
    const u64 hash = hash_text(path);
    for (Name* name : names)
        if (name->hash == hash && same_text(name->path(), path)) return name;
    return nullptr;
}

/// Its name in the folder, or null if it lies elsewhere.
const char* name_in(const Path& folder, const char* path) {
    const char* name = last_part(path);
    const bool is_inside =
        name == path + text_length(folder.text) + 1 && starts_with(path, folder.text);
    return is_inside ? name : nullptr;
}

const char* path_on_host(const Path& path) {
    if (same_text(path.text, home_folder)) return "";
    return path.is_in(home_folder) ? path.text + sizeof home_folder : nullptr;
}

void point(Name& name, Node* node) {
    if (node) ++node->uses, ++node->links;
    if (name.node) --name.node->links, release(*name.node);
    name.node = node;
}

Status add_name(const char* path, Node& node, Name*& name) {
    name = find_name(path);
    if (!name) {
        if (names.size() >= abi::max_files) return reached(Limit::files, Status::no_space);
        const size_t room = text_length(path) + 1;
        void* place = can_spare(0) ? heap_allocate(sizeof(Name) + room) : nullptr;
        if (!place || !names.push_back(static_cast<Name*>(place))) {
            heap_free(place);
            return reached(Limit::memory, Status::no_space);
        }
        name = new (place) Name{hash_text(path), nullptr, false, false};
        copy_text({name->path(), room}, path);
    }
    point(*name, &node);
    name->is_changed = true;
    return Status::ok;
}

Status add_node(const char* path, Type type, u32 mode, Name*& name) {
    Node* node = make<Node>();
    if (!node) return reached(Limit::memory, Status::no_space);
    node->type = type;
    node->mode = mode;
    node->inode = hash_text(path) >> 33 | 1;
    node->modified = node->accessed = date_for_stamps();
    node->seems_on_disk = !starts_with(path, "/dev/shm/");
    copy_text({node->name, sizeof node->name}, last_part(path));
    const Status status = add_name(path, *node, name);
    if (status != Status::ok) dispose(node);
    return status;
}

/// For a name that the program uses for the first time.
Status discover(const Path& path, Node*& node) {
    const char* on_host = path_on_host(path);
    HostFile* original = on_host ? find_on_host(on_host) : nullptr;
    if (on_host && !original) return reached(Limit::memory, Status::no_memory);
    if (original && original->type != HostFile::Type::regular &&
        original->type != HostFile::Type::folder)
        original = nullptr;

    Type type = original && original->type == HostFile::Type::folder ? Type::folder : Type::regular;
    const bool is_program =
        on_host && find_program(on_host) != no_program && last_part(on_host) == on_host;
    bool exists = original || is_program;
    for (const auto& entry : built_in)
        if (same_text(entry.path, path.text)) type = entry.type, exists = true;
    if (!exists) return Status::no_such_name;

    Name* name = nullptr;
    const u32 mode = type == Type::folder || is_program ? 0755 : 0644;
    if (const Status status = add_node(path.text, type, mode, name); status != Status::ok)
        return status;
    name->is_built_in_or_hosts = true;
    name->is_changed = false;
    node = name->node;
    node->original = original;
    if (original && !control) node->modified = original->modified;
    return Status::ok;
}

Status find_exactly(const Path& path, Node*& node) {
    const Name* name = find_name(path.text);
    if (!name) return discover(path, node);
    node = name->node;
    return node ? Status::ok : Status::no_such_name;
}

Status require_parent(Path path) {
    for (bool is_parent = true;; is_parent = false) {
        path.text[last_part(path.text) - path.text - 1] = 0;
        Node* above = nullptr;
        const Status status = find_exactly(path, above);
        if (status == Status::no_such_name && path.text[0]) continue;
        if (status != Status::ok) return status;
        if (above->type != Type::folder) return Status::not_a_folder;
        return is_parent ? Status::ok : Status::no_such_name;
    }
}

bool add_entry(Vector<char>& entries, Type type, const char* name) {
    if (!entries.reserve(entries.size() + text_length(name) + 2)) return false;
    entries.push_back(static_cast<char>(type));
    do entries.push_back(*name);
    while (*name++);
    return true;
}

/// Those of the host's entries that the program has not removed or replaced.
Status list_on_host(const Path& folder, HostFile& original, Vector<char>& entries) {
    if (const Status status = fetch_contents(original); status != Status::ok) return status;
    char entry[1 + abi::max_name] = {};
    for (u64 at = 0, length = 0; at < original.size; ++at) {
        entry[length] = static_cast<char>(*original.contents->bytes_at(at, false));
        length = entry[length] ? min(length + 1, sizeof entry - 1) : 0;
        Path path;
        if (length > 0 || path.set(folder.text, entry + 1) != Status::ok) continue;
        if (const Name* name = find_name(path.text); name && name->is_changed) continue;
        if (!add_entry(entries, entry[0] == 'd' ? Type::folder : Type::regular, entry + 1))
            return reached(Limit::memory, Status::no_memory);
    }
    return Status::ok;
}

}  // namespace

Status find_node(const Path& path, Node*& node) {
    const Status status = find_exactly(path, node);
    if (status == Status::ok && path.must_be_folder && node->type != Type::folder)
        return Status::not_a_folder;
    if (status != Status::no_such_name) return status;
    return require_parent(path) == Status::not_a_folder ? Status::not_a_folder : status;
}

bool is_out_of_reach(const Path& path) {
    if (find_name(path.text) || path.is_in("/tmp") || path.is_in("/var/tmp") ||
        path.is_in("/dev/shm"))
        return false;
    const HostFile* original = path_on_host(path) ? find_on_host(path_on_host(path)) : nullptr;
    return !original || original->type == HostFile::Type::refused;
}

Status create_node(const Path& path, Type type, u32 mode, Node*& node) {
    Status status = find_exactly(path, node);
    if (status != Status::no_such_name) return status == Status::ok ? Status::exists : status;
    Name* name = nullptr;
    status = require_parent(path);
    if (status == Status::ok)
        status = add_node(path.text, type, mode & 07777 & ~current_process().posix.umask, name);
    if (status == Status::ok) node = name->node;
    return status;
}

Status link_node(const Path& path, Node& node, bool replaces) {
    Node* old = nullptr;
    Status status = find_exactly(path, old);
    if (status == Status::ok && !replaces) return Status::exists;
    if (status == Status::ok && old->type == Type::folder) return Status::is_a_folder;
    if (status == Status::no_such_name) status = require_parent(path);
    if (status == Status::ok && node.original) status = fetch_contents(*node.original);
    Name* name = nullptr;
    return status == Status::ok ? add_name(path.text, node, name) : status;
}

Status remove_name(const Path& path, bool is_folder) {
    Node* node = nullptr;
    if (const Status status = find_node(path, node); status != Status::ok) return status;
    if ((node->type == Type::folder) != is_folder)
        return is_folder ? Status::not_a_folder : Status::is_a_folder;
    for (const auto& entry : built_in)
        if (same_text(entry.path, path.text)) return Status::no_access;
    if (Vector<char> entries;
        is_folder && (list_folder(path, entries) != Status::ok || entries.size()))
        return Status::not_empty;

    Name& name = *find_name(path.text);
    point(name, nullptr);
    name.is_changed = true;
    for (size_t i = 0; !name.is_built_in_or_hosts && i < names.size(); ++i) {
        if (names[i] != &name) continue;
        names.erase(i);
        heap_free(&name);
        break;
    }
    return Status::ok;
}

Status list_folder(const Path& path, Vector<char>& entries) {
    HostFile* original = find_name(path.text)->node->original;
    if (const Status status = original ? list_on_host(path, *original, entries) : Status::ok;
        status != Status::ok)
        return status;
    for (Name* name : names) {
        const char* own = name->node && name->is_changed ? name_in(path, name->path()) : nullptr;
        if (own && !add_entry(entries, name->node->type, own))
            return reached(Limit::memory, Status::no_memory);
    }
    return Status::ok;
}

Status Folder::list() {
    entries.erase(0, entries.size());
    if (!add_entry(entries, Node::Type::folder, ".") ||
        !add_entry(entries, Node::Type::folder, ".."))
        return reached(Limit::memory, Status::no_memory);
    const Name* name = find_name(path.text);
    return name && name->node == node ? list_folder(path, entries) : Status::ok;  // or it is gone
}

u64 Folder::hash() {
    return mix(OpenFile::hash(), hash_bytes(entries.begin(), entries.size()));
}

void send_written_files() {
    static const char zeros[page_size] = {};
    for (Name* name : names) {
        const Node* node = name->node;
        if (!node || node->type != Type::regular || !(name->is_changed || node->is_changed))
            continue;
        struct {
            u64 size;
            Path path;
        } heading{node->size(), {}};
        copy_text({heading.path.text, sizeof heading.path.text}, name->path());
        send_frame('N', {reinterpret_cast<const char*>(&heading),
                         sizeof heading.size + text_length(name->path())});
        if (!boot_option("save-files") || !heading.path.is_in(home_folder)) continue;
        for (u64 at = 0; at < heading.size; at += page_size) {
            const auto* bytes =
                reinterpret_cast<const char*>(node->contents()->bytes_at(at, false));
            send_frame('W', {bytes ? bytes : zeros, min(heading.size - at, page_size)});
        }
    }
}

void forget_names() {
    for (Name* name : names) {
        point(*name, nullptr);
        heap_free(name);
    }
    names.erase(0, names.size());
    names.free_if_empty();
}

/// A name that has only been looked at counts like one that has not.
u64 hash_names() {
    u64 hash = 0;
    for (const Name* name : names) {
        Node* node = name->node;
        if (name->is_changed || node->is_changed || node->own)
            hash += hash_of(name->hash, node ? node->hash() : 0);
    }
    return hash;
}
