// Resources with several interchangeable units, which the detector and the Banker keep tables of.
#pragma once

#include <errno.h>

#include <initializer_list>

#include <baton/calls.h>
#include <baton/require.h>

namespace baton {

/// So many units of one pool: one entry of a vector. Pool::units() makes them.
using Units = baton_units;

class Pool : Pinned {
public:
    Pool() : Pool(1) {}
    explicit Pool(unsigned total) : total_{total} { create(); }
    /// Every process that opens this name gets the same pool.
    Pool(const char* name, unsigned total) : total_{total} {
        require(baton_pool_open(&pool_, name, total), "open a pool");
    }
    ~Pool() { baton_pool_destroy(&pool_); }

    /// Starts again with this many units, for a global whose size is known only in main.
    /// Nobody may hold or want any.
    void reset(unsigned total) {
        baton_pool_destroy(&pool_);
        total_ = total;
        create();
    }

    void request(unsigned count = 1);
    [[nodiscard]] bool try_request(unsigned count = 1);
    void release(unsigned count = 1);
    /// Tells the Banker the most that this thread will hold at once.
    void claim(unsigned most);

    Units units(unsigned count) { return {&pool_, count}; }
    unsigned total() const { return total_; }
    unsigned available() { return baton_pool_available(&pool_); }
    /// This thread's allocation.
    unsigned held() { return baton_pool_held(&pool_); }

    /// Turns the error of a call on this vector into a `misuse` report about the pool at fault.
    static void blame(int error, baton_misuse otherwise, const Units vector[], size_t count) {
        if (error != EINVAL && error != EPERM) return require(error, "use a pool");
        const Units* suspect = vector;
        for (const Units* entry = vector; entry != vector + count; ++entry) {
            Pool& pool = *reinterpret_cast<Pool*>(entry->pool);  // pool_ is the first member
            if (otherwise == BATON_NOT_HELD) {
                if (entry->units > pool.held()) baton_report_misuse(BATON_NOT_HELD, &pool);
            } else if (entry->units > pool.total_) {
                baton_report_misuse(BATON_BEYOND_TOTAL, &pool);
            }
            if (suspect->units == 0) suspect = entry;
        }
        baton_report_misuse(otherwise, suspect->pool);
    }

private:
    void create() { require(baton_pool_init(&pool_, total_), "create a pool"); }

    baton_pool pool_{};
    unsigned total_;
};

/// A vector is granted whole, or the thread waits and gets none of it.
inline void request(const Units wanted[], size_t count) {
    Pool::blame(baton_pool_request(wanted, count), BATON_BEYOND_CLAIM, wanted, count);
}

[[nodiscard]] inline bool try_request(const Units wanted[], size_t count) {
    const int error = baton_pool_try_request(wanted, count);
    if (error != EAGAIN) Pool::blame(error, BATON_BEYOND_CLAIM, wanted, count);
    return error == 0;
}

inline void release(const Units held[], size_t count) {
    Pool::blame(baton_pool_release(held, count), BATON_NOT_HELD, held, count);
}

inline void claim(const Units most[], size_t count) {
    Pool::blame(baton_pool_claim(most, count), BATON_BEYOND_CLAIM, most, count);
}

// The same for a vector written in place: request({tapes.units(2), plotters.units(1)}).
inline void request(std::initializer_list<Units> wanted) {
    request(wanted.begin(), wanted.size());
}
[[nodiscard]] inline bool try_request(std::initializer_list<Units> wanted) {
    return try_request(wanted.begin(), wanted.size());
}
inline void release(std::initializer_list<Units> held) {
    release(held.begin(), held.size());
}
inline void claim(std::initializer_list<Units> most) {
    claim(most.begin(), most.size());
}

inline void Pool::request(unsigned count) {
    baton::request({units(count)});
}
inline bool Pool::try_request(unsigned count) {
    return baton::try_request({units(count)});
}
inline void Pool::release(unsigned count) {
    baton::release({units(count)});
}
inline void Pool::claim(unsigned most) {
    baton::claim({units(most)});
}

}  // namespace baton
