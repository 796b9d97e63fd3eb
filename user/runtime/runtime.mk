# The runtime that every user program is linked with: run.o, and check.o for `baton check`.
# Each is one object that shows only its public names, so that none of its inline functions is
# merged with a program's instrumented copy. The .flags file wraps each name that it replaces.

RUNTIME_SOURCES := $(wildcard user/runtime/*.cpp user/runtime/*.asm)
CHECK_SOURCES := $(RUNTIME_SOURCES) $(wildcard user/check/hooks/*.cpp user/check/hooks/*.asm) conductor
CONDUCTOR_SOURCES := $(wildcard user/check/*.cpp user/check/model/*.cpp user/check/search/*.cpp)
RUNTIME_FLAGS := -std=c++20 -O2 -g $(WARNINGS) -Ikernel -Iuser -Iuser/include -fno-pie \
    -ftls-model=local-exec -fno-exceptions -fno-rtti -fno-threadsafe-statics -fno-stack-protector \
    -fcf-protection=none -fno-strict-aliasing -U_FORTIFY_SOURCE -fno-gnu-unique

# $(call runtime,NAME,FLAGS,SOURCES)
define runtime
$(BUILD)/lib/$(1).o: $(patsubst %,$(BUILD)/lib/$(1)/%.o,$(3))
	$(CROSS)ld -r --force-group-allocation $$^ -o $$@.all
	$(CROSS)objcopy -w -G '__wrap_*' -G 'baton_*' -G '__tsan_*' -G '__sanitizer_*' \
	    $$$$($(CROSS)nm $$(filter %/runtime/unix.cpp.o,$$^) | sed -n 's/.* W \([a-z]\)/-G \1/p') $$@.all $$@
$(BUILD)/lib/$(1).flags: $(BUILD)/lib/$(1).o
	$(CROSS)nm $$< | sed -n 's/.* T __wrap_/--wrap=/p' > $$@
$(BUILD)/lib/$(1)/%.cpp.o: %.cpp user/runtime/runtime.mk
	@mkdir -p $$(@D)
	$(CROSS)g++ $$(RUNTIME_FLAGS) $(2) -MMD -MP -c $$< -o $$@
$(BUILD)/lib/$(1)/%.asm.o: %.asm
	@mkdir -p $$(@D)
	nasm -f elf64 -g -F dwarf $$< -o $$@
-include $(wildcard $(patsubst %,$(BUILD)/lib/$(1)/%.d,$(3)))
endef
$(eval $(call runtime,run,,$(RUNTIME_SOURCES)))
# The checker follows frame pointers from its own code out to the program's.
$(eval $(call runtime,check,-DBATON_CHECK -fno-omit-frame-pointer,$(CHECK_SOURCES)))

# In QEMU a call and its return are slow, so the conductor's files are optimized as one.
CONDUCTOR_OBJECTS := $(CONDUCTOR_SOURCES:%=$(BUILD)/lib/check/%.o)
$(CONDUCTOR_OBJECTS): RUNTIME_FLAGS += -flto
$(BUILD)/lib/check/conductor.o: $(CONDUCTOR_OBJECTS)
	$(CROSS)g++ $(RUNTIME_FLAGS) -flto -flto-partition=one -flinker-output=nolto-rel -nostdlib -r $^ -o $@
-include $(wildcard $(CONDUCTOR_OBJECTS:.o=.d))

hook-objects = $(1:%=$(BUILD)/lib/check/user/check/hooks/%.cpp.o)
$(call hook-objects,once): RUNTIME_FLAGS += -fexceptions
# What a hook leaves in a register may be saved on a stack, where it would be part of a state.
$(call hook-objects,accesses atomics frames): \
    RUNTIME_FLAGS += -fzero-call-used-regs=all-gpr -mno-red-zone
$(call hook-objects,accesses frames unseen): \
    RUNTIME_FLAGS += -mgeneral-regs-only -mstringop-strategy=unrolled_loop
