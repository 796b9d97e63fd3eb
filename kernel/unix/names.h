// The file system: one list of whole paths. A name that the program has not used yet is on no list,
// and is looked for among the built-in ones, and then on the host. The caller holds sched_lock.
#pragma once

#include "unix/node.h"
#include "unix/path.h"

/// Where the program starts, and finds the host's files.
constexpr char home_folder[] = "/files";

/// A folder that is open, with its entries as they were then: a Node::Type, a name and a zero each.
class Folder final : public OpenFile {
public:
    Folder(Node& its_node, u32 open_flags) : OpenFile{Type::folder, open_flags, &its_node} {}
    Result read(const SchedGuard&, UserBytes, u64&) override { return Status::is_a_folder; }
    u64 hash() override;
    /// When it is opened, and when it is rewound.
    Status list();

    Path path;
    Vector<char> entries;
};

Status find_node(const Path& path, Node*& node);
/// Whether the name is missing only because Baton keeps the host's files from the program.
bool is_out_of_reach(const Path& path);
/// The name must be free.
Status create_node(const Path& path, Node::Type type, u32 mode, Node*& node);
/// Likewise, unless it `replaces`.
Status link_node(const Path& path, Node& node, bool replaces);
Status remove_name(const Path& path, bool is_folder);
Status list_folder(const Path& path, Vector<char>& entries);

/// Tells the host of each file that the program has written.
void send_written_files();
/// All is as it was at boot. No file may be open.
void forget_names();
u64 hash_names();
