// A doubly linked list that keeps its links inside the items, so it never allocates.
#pragma once

#include "lib/basics.h"

/// An item derives from one Link for each list that it can be on; the tag tells them apart.
template <typename Tag>
struct Link : Pinned {
    Link* next = nullptr;
    Link* previous = nullptr;
};

template <typename T, typename Tag>
class List : Pinned {
public:
    constexpr List() { head_.next = head_.previous = &head_; }

    bool empty() const { return head_.next == &head_; }
    T* front() const { return item_at(head_.next); }
    T* back() const { return item_at(head_.previous); }
    T* after(const T& item) const { return item_at(item.Link<Tag>::next); }
    T* before(const T& item) const { return item_at(item.Link<Tag>::previous); }

    void push_back(T& item) { insert_after(back(), item); }
    void push_front(T& item) { insert_after(nullptr, item); }

    /// With no `place`, at the front.
    void insert_after(T* place, T& item) {
        Link<Tag>& link = item;
        require(link.next == nullptr, "an item is on one list at a time");
        link.previous = place ? static_cast<Link<Tag>*>(place) : &head_;
        link.next = link.previous->next;
        link.previous->next = &link;
        link.next->previous = &link;
    }

    void remove(T& item) {
        Link<Tag>& link = item;
        link.previous->next = link.next;
        link.next->previous = link.previous;
        link.next = link.previous = nullptr;
    }

    /// Looks one item ahead, so a loop may remove the item that it is at.
    struct Iterator {
        Link<Tag>* at;
        Link<Tag>* ahead;

        T& operator*() const { return static_cast<T&>(*at); }
        bool operator!=(const Link<Tag>* end) const { return at != end; }
        void operator++() { *this = {ahead, ahead->next}; }
    };
    Iterator begin() const { return {head_.next, head_.next->next}; }
    const Link<Tag>* end() const { return &head_; }

private:
    T* item_at(Link<Tag>* link) const { return link == &head_ ? nullptr : static_cast<T*>(link); }

    Link<Tag> head_;
};
