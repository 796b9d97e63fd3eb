/* Marks a critical section. A Section excludes nobody: it checks that your own locking does.
 * Two threads inside at once is an `assertion`, unless both entered shared. With `--starvation`,
 * `baton check` also counts how often a thread is overtaken on its way in. */
#ifndef BATON_SECTION_H
#define BATON_SECTION_H

#ifdef __cplusplus
extern "C" {
#endif

/* All zeros is an empty section, so a global one needs no initializer. */
typedef struct {
    unsigned long inside;
} baton_section;

void baton_section_enter(baton_section* section);
void baton_section_enter_shared(baton_section* section);
void baton_section_leave(baton_section* section);

#ifdef __cplusplus
}

namespace baton {

class Section {
public:
    void enter() { baton_section_enter(&section_); }
    void enter_shared() { baton_section_enter_shared(&section_); }
    void leave() { baton_section_leave(&section_); }

private:
    baton_section section_{};
};

}  // namespace baton
#endif

#endif
