# `make lint`, and build/compile_commands.json for editors. Lint looks again only at what changed.

LINT := $(BUILD)/lint
# The programs in released/ must stay as they were, to the byte, for their tokens' sake.
# Those in faults/ are wrong on purpose, and their first lines must not be wrapped.
lint-find = $(sort $(shell find boot kernel user tools tests \
    \( -name released -o -path '*/check_programs/faults' \) -prune -o -type f \( $(1) \) -print))
LINT_SOURCES := $(call lint-find,-name '*.c' -o -name '*.cpp')
LINT_HEADERS := $(call lint-find,-name '*.h')
LINT_SCRIPTS := .ci/run $(call lint-find,-name '*.sh' -o -name '*.bash' -o -name postinst -o -name prerm)
LINT_SETTINGS := tools/lint.mk .clang-tidy $(call lint-find,-name .clang-tidy)

# $(call flags-of,SOURCE): how it is compiled. The first line that fits counts.
flags-of = $(strip $(or \
    $(if $(filter kernel/% tests/kernel/%,$(1)),$(KERNEL_FLAGS) -DBATON_TEST_KERNEL),\
    $(if $(filter user/runtime/% user/check/%,$(1)),$(RUNTIME_FLAGS) -DBATON_CHECK),\
    $(if $(filter user/shell/% %/shell_explainer.cpp,$(1)),$(SHELL_FLAGS)),\
    $(if $(filter tools/solve/%,$(1)),$(SOLVE_FLAGS)),\
    $(if $(filter tests/unit/check/%,$(1)),$(UNIT_FLAGS) $(UNIT_CHECK_INCLUDES)),\
    $(if $(filter tests/unit/%,$(1)),$(UNIT_FLAGS) $(UNIT_INCLUDES)),\
    $(if $(filter %.cpp,$(1)),-std=c++20) $(WARNINGS) -pthread -Iuser/include -Ikernel))
is-for-host = $(filter tools/% tests/unit/%,$(1))
# The sanitizers' headers come with gcc.
GCC_HEADERS = $(shell $(CC) -print-file-name=include)
clang-flags-of = $(filter-out -Werror -fno-gnu-unique -mgeneral-regs-only,$(call flags-of,$(1))) \
    $(if $(filter tests/unit/%,$(1)),-idirafter $(GCC_HEADERS)) \
    $(if $(call is-for-host,$(1)),,--target=x86_64-linux-gnu)

.PHONY: lint lint-all lint-format lint-tidy lint-flake8 lint-mypy lint-shell lint-includes

lint:
	@tools/packages.sh lint
	@$(MAKE) -s -k -j$(JOBS) --output-sync lint-all
	@echo Lint found nothing.

lint-all: lint-includes lint-shell lint-flake8 lint-format lint-mypy lint-tidy

lint-includes:
	$(PYTHON) tools/check_includes.py
	$(PYTHON) tools/check_imports.py

lint-shell:
	shellcheck $(LINT_SCRIPTS)

lint-flake8:
	$(PYTHON) -m flake8 --jobs 1 tools tests

# Each version formats differently. Where this one can't be had, packages.sh has said so.
CLANG_FORMAT = $(shell tools/packages.sh --find clang-format-19)
lint-format:
	$(if $(CLANG_FORMAT),$(CLANG_FORMAT) --dry-run --Werror $(LINT_SOURCES) $(LINT_HEADERS))

lint-mypy:
	$(PYTHON) -m mypy --strict tools/baton tools/grade $(call lint-find,-path 'tools/*.py' -o -name '*.pyi')

# A header is checked with each source that includes it.
lint-tidy: $(LINT_SOURCES:%=$(LINT)/%.ok)

$(LINT)/%.ok: % $(LINT_SETTINGS)
	@mkdir -p $(@D)
	$(if $(call is-for-host,$<),$(CC),$(CROSS)gcc) $(call flags-of,$<) -MM -MP -MT $@ -MF $(@:.ok=.d) $<
	$$(tools/packages.sh --find clang-tidy) --quiet $< -- $(call clang-flags-of,$<) -fno-caret-diagnostics
	@touch $@
-include $(wildcard $(LINT_SOURCES:%=$(LINT)/%.d))

comma := ,
compile-command = {"directory": "$(CURDIR)", "file": "$(1)", \
    "command": "cc $(call clang-flags-of,$(1)) -c $(1)"}

# The folders are prerequisites because their times change when a file is added or removed.
$(BUILD)/compile_commands.json: $(filter-out %.d,$(MAKEFILE_LIST)) $(sort $(dir $(LINT_SOURCES)))
	$(shell mkdir -p $(@D))$(file >$@,[$(call compile-command,$(firstword $(LINT_SOURCES))))
	$(foreach source,$(wordlist 2,$(words $(LINT_SOURCES)),$(LINT_SOURCES)),\
	    $(file >>$@,$(comma)$(call compile-command,$(source))))
	@echo ] >> $@
