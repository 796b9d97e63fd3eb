# `make unit`: the kernel's own source files on the host, under the sanitizers. The headers in
# fakes/ come first on the include path, and stand in for the hardware.

UNIT_KERNEL_SOURCES := kernel/spin/spin_lock.cpp \
    $(patsubst %,kernel/arch/%.cpp,acpi acpi_table boot_info calendar virtio) \
    $(wildcard kernel/lib/*.cpp kernel/deadlock/*.cpp kernel/sync/*.cpp) \
    $(patsubst %,kernel/memory/%.cpp,address_space frames heap pages regions) \
    $(patsubst %,kernel/sched/%.cpp,held_locks notes priority thread wait_queue) \
    $(patsubst %,kernel/objects/%.cpp,convoy futex object_table thin_condition thin_lock thin_semaphore) \
    kernel/process/elf.cpp kernel/unix/path.cpp
UNIT_SOURCES := $(UNIT_KERNEL_SOURCES) \
    $(filter-out %/main.cpp,$(wildcard tests/unit/*.cpp tests/unit/fakes/*.cpp))
UNIT_INCLUDES := -Itests/unit/fakes -Ikernel -Itests/unit

UNIT_CHECK_TESTS := $(wildcard tests/unit/check/*.cpp)
UNIT_CHECK_SOURCES := $(UNIT_CHECK_TESTS) $(wildcard user/check/search/*.cpp)
UNIT_CHECK_INCLUDES := -Iuser -Ikernel -Itests/unit

SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
UNIT_FLAGS := -std=c++20 -g1 $(WARNINGS) -fsigned-char -fno-strict-aliasing -fno-omit-frame-pointer
# Catch2 2 is one header, whose body main.cpp compiles. Catch2 3 is a library.
CATCH_LIBRARIES = $(shell pkg-config --silence-errors --libs 'catch2 >= 3' 2>/dev/null || \
    { test -e /usr/include/catch2/catch_all.hpp && echo -lCatch2; })

$(BUILD)/unit/main.o: tests/unit/main.cpp tests/unit/catch.h
	@mkdir -p $(@D)
	$(CXX) -std=c++20 -c $< -o $@

# $(call unit-program,NAME,INCLUDES,SOURCES)
define unit-program
UNIT_PROGRAMS += $(BUILD)/unit/$(1)-tests
$(BUILD)/unit/$(1)-tests: $(BUILD)/unit/main.o $(patsubst %,$(BUILD)/unit/$(1)/%.o,$(3))
	$$(CXX) $$(SANITIZERS) $$^ $$(CATCH_LIBRARIES) -o $$@
$(BUILD)/unit/$(1)/%.cpp.o: %.cpp tests/unit/unit.mk
	@mkdir -p $$(@D)
	$$(CXX) $$(UNIT_FLAGS) $$(SANITIZERS) $(2) -MMD -MP -c $$< -o $$@
-include $(wildcard $(patsubst %,$(BUILD)/unit/$(1)/%.d,$(3)))
endef
$(eval $(call unit-program,kernel,$(UNIT_INCLUDES),$(UNIT_SOURCES)))
ifneq ($(UNIT_CHECK_TESTS),)
$(eval $(call unit-program,check,$(UNIT_CHECK_INCLUDES),$(UNIT_CHECK_SOURCES)))
endif

TEST_PROGRAMS += $(UNIT_PROGRAMS)

.PHONY: unit unit-programs
unit-programs: $(UNIT_PROGRAMS)

unit:
	@tools/packages.sh unit
	@$(MAKE) -s -j$(JOBS) unit-programs
	@for program in $(UNIT_PROGRAMS); do $$program || exit; done
