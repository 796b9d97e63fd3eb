// In place of the real header, whose instructions ring 3 may not use and an ARM host doesn't have.
#pragma once

#include "abi/types.h"

inline bool fake_interrupt_flag = true;

inline bool interrupts_are_on() {
    return fake_interrupt_flag;
}

inline void turn_interrupts_off() {
    fake_interrupt_flag = false;
}

inline void turn_interrupts_on() {
    fake_interrupt_flag = true;
}

inline void spin_pause() {}

/// While one exists, it is behind every port.
class FakeDevice {
public:
    FakeDevice() { attached = this; }
    virtual ~FakeDevice() { attached = nullptr; }
    virtual u32 read(u16 port) = 0;
    virtual void write(u16 port, u32 value) = 0;
    /// Each look at the clock takes a millisecond.
    virtual void tick() {}

    static inline FakeDevice* attached;
};

template <typename T>
T read_port(u16 port) {
    return static_cast<T>(FakeDevice::attached->read(port));
}

template <typename T>
void write_port(u16 port, T value) {
    FakeDevice::attached->write(port, value);
}
