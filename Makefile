# `make run` and `make test` are the two commands to know. The README lists the rest.
MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.DEFAULT_GOAL := all

BUILD ?= build
# What runs in QEMU is x86-64 code. On another host, the tools that make and read it have a prefix.
# $(CXX) is the host's own compiler; if it is clang, that builds the kernel too.
CROSS := $(if $(BATON_CROSS)$(filter-out x86_64,$(shell uname -m)),x86_64-linux-gnu-)
IS_CLANG := $(findstring clang,$(CXX))
KERNEL_CXX := $(if $(CROSS),$(if $(IS_CLANG),$(CXX) --target=x86_64-linux-gnu,$(CROSS)g++),$(CXX))
# In QEMU a call and its return cost as much as twenty other instructions, so gcc inlines across files.
OPTIMIZE ?= -O2 $(if $(IS_CLANG),,-flto -flto-partition=one)
PYTHON ?= /usr/bin/python3
JOBS ?= $(shell nproc)
# A newer compiler brings new warnings, which must not stop a student's build.
WARNINGS := -Wall -Wextra -Wno-missing-field-initializers $(if $(CI),-Werror)

# ---- The kernel, in three builds: fast, for gdb, and with its tests ----

KERNEL_SOURCES := $(wildcard kernel/*.cpp kernel/*/*.cpp kernel/*/*.asm boot/*.asm)
KERNEL_FLAGS := -std=c++20 -g -Ikernel $(WARNINGS) -ffreestanding -fno-pie -march=x86-64 -mcmodel=kernel \
    -mno-red-zone -mgeneral-regs-only -fno-exceptions -fno-rtti -fno-threadsafe-statics \
    -fno-stack-protector -fcf-protection=none -fno-asynchronous-unwind-tables \
    -fno-omit-frame-pointer -fno-strict-aliasing -fno-stack-clash-protection -U_FORTIFY_SOURCE
KERNEL_LINK := -nostdlib -static -Wl,-T,linker.ld,-z,max-page-size=4096,--build-id=none

# $(call kernel,FOLDER,FLAGS,MORE SOURCES)
define kernel
$(1)/kernel.elf: $(patsubst %,$(1)/objects/%.o,$(KERNEL_SOURCES) $(3)) linker.ld
	$$(KERNEL_CXX) $$(KERNEL_FLAGS) $(2) $$(KERNEL_LINK) $$(filter %.o,$$^) -o $$@
$(1)/objects/%.cpp.o: %.cpp Makefile
	@mkdir -p $$(@D)
	$$(KERNEL_CXX) $$(KERNEL_FLAGS) $(2) -MMD -MP -c $$< -o $$@
$(1)/objects/%.asm.o: %.asm boot/boot.inc Makefile
	@mkdir -p $$(@D)
	nasm -f elf64 -g -F dwarf $$< -o $$@
-include $(wildcard $(patsubst %,$(1)/objects/%.d,$(KERNEL_SOURCES) $(3)))
endef
$(eval $(call kernel,$(BUILD),$(OPTIMIZE)))
$(eval $(call kernel,$(BUILD)/debug,-O0 -DBATON_DEBUG_KERNEL))
$(eval $(call kernel,$(BUILD)/test,$(filter-out -flto%,$(OPTIMIZE)) -DBATON_TEST_KERNEL,$(wildcard tests/kernel/*.cpp)))

include user/runtime/runtime.mk
include user/shell/shell.mk tools/tools.mk tools/install.mk tools/lint.mk
-include tests/unit/unit.mk tests/bench/bench.mk tests/torture/torture.mk tests/hosts/hosts.mk
-include tests/generated/generated.mk

# ---- The commands ----

.PHONY: all run test mutants clean

# The other makefiles add to EVERYTHING.
EVERYTHING += $(addprefix $(BUILD)/,kernel.elf debug/kernel.elf test/kernel.elf lib/run.flags lib/check.flags)
all: $(EVERYTHING)

export BATON_BUILD := $(BUILD)
HEADING = @printf '\n==== %s ====\n'

run:
	@tools/packages.sh run
	$(HEADING) 'Producers and consumers'
	@tools/baton run producer-consumer </dev/null
	$(HEADING) 'Readers and writers'
	@tools/baton run readers-writers </dev/null
	$(HEADING) 'Dining philosophers'
	@tools/baton run philosophers </dev/null
	$(HEADING) 'Dining philosophers who all take the left fork first'
	@tools/baton run philosophers/naive </dev/null; test $$? = 66

test:
	@tools/packages.sh test
	@$(MAKE) -s -j$(JOBS) all $(TEST_PROGRAMS)
	@$(PYTHON) -m pytest -q -n $(JOBS) -p no:cacheprovider tests $(PYTEST_FLAGS)

mutants:
	@tools/packages.sh test
	@$(PYTHON) tests/mutants/mutants.py $(BUGS)

clean:
	rm -rf $(BUILD)
