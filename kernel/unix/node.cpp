#include "unix/node.h"

#include "lib/hash.h"
#include "memory/frames.h"
#include "report/limits.h"
#include "unix/books.h"
#include "unix/shared_memory.h"

Node::~Node() {
    dispose(locks);
    if (own) disown(*own);
}

void release(Node& node) {
    if (--node.uses == 0) dispose(&node);
}

Status Node::make_own(bool keeps_contents) {
    if (!own) {
        Pages* copy = make<Pages>();
        if (!copy || (keeps_contents && contents() && !copy->copy_from(*contents()))) {
            dispose(copy);
            return reached(Limit::memory, Status::no_space);
        }
        own = copy;
        own->has_owner = true;
    }
    known_hash = 0;
    return Status::ok;
}

Status Node::truncate(u64 size) {
    if (size > abi::max_file_size) return reached(Limit::file_size, Status::too_big);
    Status status = original && !own && size > 0 ? fetch_contents(*original) : Status::ok;
    if (status == Status::ok) status = make_own(size > 0);
    if (status != Status::ok) return status;
    own->resize(size);
    is_changed = true;
    modified = date_for_stamps();
    return Status::ok;
}

void Node::write_back() {
    modified = date_for_stamps();
    const u64 used = size() % page_size;
    if (u8* rest = seems_on_disk && used ? own->bytes_at(size(), false) : nullptr)
        __builtin_memset(rest, 0, page_size - used);
}

/// What has ever been mapped is hashed with the shared memory.
u64 Node::hash() {
    if (own && !known_hash) known_hash = own->number() ? own->number() : own->hash() | 1;
    return hash_of(type, mode, inode, links, modified, known_hash, locks ? locks->hash() : 0);
}

Result RegularFile::read(const SchedGuard&, UserBytes into, u64& at) {
    static const u8 zeros[page_size] = {};
    const u64 size = at < node->size() ? min(into.size, node->size() - at) : 0;
    for (u64 done = 0; done < size;) {
        const u64 piece = min(size - done, page_size - at % page_size);
        const u8* bytes = node->contents()->bytes_at(at, false);
        if (!into.put(done, bytes ? bytes : zeros, piece))
            return done ? Result{done} : Status::bad_address;
        done += piece;
        at += piece;
    }
    return size;
}

Result RegularFile::write(const SchedGuard&, UserBytes bytes, u64& at) {
    if (bytes.size == 0) return u64{0};
    if (flags & O_APPEND) at = node->size();
    if (at >= abi::max_file_size) return reached(Limit::file_size, Status::too_big);
    Status status = node->make_own();
    const u64 size = min(bytes.size, abi::max_file_size - at);
    u64 done = 0;
    while (done < size && status == Status::ok) {
        const u64 piece = min(size - done, page_size - at % page_size);
        // So that the program can still say that its disk is full, and go on.
        constexpr u64 kept_free = 4 << 20;
        u8* place = node->own->bytes_at(at, false);
        if (!place && can_spare(kept_free)) place = node->own->bytes_at(at, true);
        if (!place) {
            status = reached(Limit::memory, Status::no_space);
        } else if (!bytes.get(done, place, piece)) {
            status = Status::bad_address;
        } else {
            done += piece;
            at += piece;
        }
    }
    if (done == 0) return status;
    node->own->resize(max(node->size(), at));
    node->is_changed = true;
    node->modified = date_for_stamps();
    return done;
}
