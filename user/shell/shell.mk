# catalogue.elf, one binary with the shell and every program of the catalogue, and the ISO.

SHELL_BUILD := $(BUILD)/shell
SHELL_PROGRAMS := $(shell sed -n 's/^\[\(.*\)\].*/\1/p' user/programs/catalogue.ini)
SHELL_OWN_OBJECTS := $(patsubst user/shell/%.cpp,$(SHELL_BUILD)/%.o,$(wildcard user/shell/*.cpp))
SHELL_OBJECTS := $(SHELL_OWN_OBJECTS) $(SHELL_BUILD)/generated/index.o \
    $(SHELL_BUILD)/generated/wording.o $(SHELL_PROGRAMS:%=$(SHELL_BUILD)/programs/%.user.o)
SHELL_GENERATORS := $(wildcard tools/iso/*.py) \
    $(wildcard tools/baton_host/symbols/*.py) \
    $(addprefix tools/baton_host/,program/catalogue.py reports/wording.py reports/phrases.py \
        reports/scopes.py reports/written_names.py)
SHELL_FLAGS := -std=c++20 -O1 $(WARNINGS) -Ikernel -Iuser -Iuser/include -fno-pie -U_FORTIFY_SOURCE
# As tools/baton_host/program/builder.py compiles a user's file.
# A "unique" symbol could not be made local.
SHELL_PROGRAM_FLAGS := -std=c++20 -O0 -g -fno-pie -pthread -fno-omit-frame-pointer \
    -fno-optimize-sibling-calls -ffunction-sections -fno-gnu-unique -Iuser/include

# ---- A program: an object that shows three names, each with the program's own prefix ----

shell-prefix = catalogue_$(subst /,__,$(subst -,_,$*))

$(SHELL_BUILD)/programs/%.user.o: user/programs/%.cpp user/shell/one_program.ld user/shell/shell.mk
	@mkdir -p $(@D)
	$(CROSS)g++ $(SHELL_PROGRAM_FLAGS) -MMD -MP -MT $@ -MF $(@:.o=.d) -c $< -o $@.plain
	$(CROSS)ld -r --force-group-allocation -T user/shell/one_program.ld $@.plain -o $@.whole
	$(CROSS)objcopy $(foreach name,main constructors_start constructors_end,\
	    --redefine-sym $(name)=$(shell-prefix)_$(name) -G $(shell-prefix)_$(name)) $@.whole $@
	@rm $@.plain $@.whole

# ---- The shell, and the tables that it is given ----

$(SHELL_OWN_OBJECTS): $(SHELL_BUILD)/%.o: user/shell/%.cpp user/shell/shell.mk
	@mkdir -p $(@D)
	$(CROSS)g++ $(SHELL_FLAGS) -MMD -MP -c $< -o $@

SHELL_TABLES := $(addprefix $(SHELL_BUILD)/generated/,index.o wording.o no_names.o names.o)
$(SHELL_TABLES): %.o: %.cpp user/shell/shell.mk
	$(CROSS)g++ $(SHELL_FLAGS) -MMD -MP -c $< -o $@

shell-generate = mkdir -p $(@D) && PYTHONPATH=tools $(PYTHON) -B -m iso.$(1) > $@

$(SHELL_BUILD)/generated/index.cpp: user/programs/catalogue.ini $(SHELL_GENERATORS)
	$(call shell-generate,index)
$(SHELL_BUILD)/generated/wording.cpp: $(SHELL_GENERATORS)
	$(call shell-generate,wording)
$(SHELL_BUILD)/generated/no_names.cpp: $(SHELL_GENERATORS)
	$(call shell-generate,names)
$(SHELL_BUILD)/generated/names.cpp: $(SHELL_BUILD)/nameless.elf $(SHELL_GENERATORS)
	$(call shell-generate,names $<)

-include $(wildcard $(SHELL_OBJECTS:.o=.d) $(SHELL_TABLES:.o=.d))

# ---- Linked twice: the first link fixes the addresses that the table of names is made from ----

SHELL_LINK_INPUTS := $(SHELL_OBJECTS) $(BUILD)/lib/run.o $(BUILD)/lib/run.flags \
    user/runtime/program.ld user/shell/names_last.ld
shell-link = $(CROSS)g++ -static -no-pie -pthread $(filter %.o,$^) -Wl,@$(BUILD)/lib/run.flags \
    -Wl,--wrap=__assert_fail,-T,user/runtime/program.ld,-T,user/shell/names_last.ld \
    -Wl,--eh-frame-hdr -lm -o $@

$(SHELL_BUILD)/nameless.elf: $(SHELL_LINK_INPUTS) $(SHELL_BUILD)/generated/no_names.o
	$(shell-link)
$(BUILD)/catalogue.elf: $(SHELL_LINK_INPUTS) $(SHELL_BUILD)/generated/names.o
	$(shell-link)

EVERYTHING += $(BUILD)/catalogue.elf
GRUB_FOR_BIOS := /usr/lib/grub/i386-pc
TEST_PROGRAMS += $(if $(wildcard $(GRUB_FOR_BIOS)),$(BUILD)/baton.iso)

# ---- The ISO ----

.PHONY: iso
iso:
	@tools/packages.sh --all iso
	@$(MAKE) -s -j$(JOBS) $(BUILD)/baton.iso
	@echo "Made $(BUILD)/baton.iso. Try: qemu-system-x86_64 -smp 2 -cdrom $(BUILD)/baton.iso"

# GRUB reads a CD slowly, so the programs go without their debug information.
$(BUILD)/baton.iso: $(BUILD)/kernel.elf $(BUILD)/catalogue.elf boot/grub.cfg user/shell/shell.mk
	rm -rf $(BUILD)/iso
	install -D -m 644 boot/grub.cfg $(BUILD)/iso/boot/grub/grub.cfg
	cp $(BUILD)/kernel.elf $(BUILD)/iso/boot/kernel.elf
	$(CROSS)strip $(BUILD)/catalogue.elf -o $(BUILD)/iso/boot/catalogue.elf
	$$(tools/packages.sh --find grub-mkrescue) --directory=$(GRUB_FOR_BIOS) --fonts= --locales= --themes= \
	    -o $@ $(BUILD)/iso 2> $(BUILD)/iso.log || { cat $(BUILD)/iso.log >&2; exit 1; }
