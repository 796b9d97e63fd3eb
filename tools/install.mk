# `make install` and `make deb`. The installed tree is a built checkout without its Makefile, so
# `baton` finds its files in the same places and never tries to build them.

PREFIX ?= /usr/local
DESTDIR ?=

BATON_VERSION = $(shell sed -n 's/^VERSION = "\(.*\)"/\1/p' tools/baton_host/__init__.py)

DEB_ARCHITECTURE = $(shell dpkg --print-architecture)

# Other makefiles may add to this.
INSTALLED_BUILT += solve kernel.elf debug/kernel.elf catalogue.elf \
                   lib/run.o lib/run.flags lib/check.o lib/check.flags
# The sources of boot/, kernel/ and user/ are there for gdb to show.
INSTALLED_SOURCES = boot kernel user tools

# $(call install-into,FOLDER), where FOLDER is one word for the shell.
define install-into
	rm -rf $(1)/lib/baton/tools $(1)/lib/baton/user $(1)/lib/baton/kernel
	find $(INSTALLED_SOURCES) -type f ! -name '*.pyc' ! -name '*.mk' ! -path 'tools/packag*' | \
	    xargs sh -c 'umask 022 && mkdir -p "$$0" && cp --parents --no-preserve=mode "$$@" "$$0"' \
	    $(1)/lib/baton
	for file in $(INSTALLED_BUILT); do \
	    install -D -m 755 $(BUILD)/$$file $(1)/lib/baton/build/$$file || exit; done
	chmod 755 $(1)/lib/baton/tools/baton $(1)/lib/baton/tools/grade
	install -d $(1)/bin $(1)/share/doc/baton
	ln -sf ../lib/baton/tools/baton $(1)/bin/baton
	install -D -m 644 tools/packaging/baton.1 $(1)/share/man/man1/baton.1
	install -D -m 644 tools/packaging/baton.bash $(1)/share/bash-completion/completions/baton
	umask 022 && cp -r --no-preserve=mode README.md docs $(1)/share/doc/baton
	ln -sfn ../../../lib/baton/user $(1)/share/doc/baton/user
endef

# A shell may hand make `PREFIX=~/x` with its tilde unexpanded.
INSTALL_FOLDER = "$(DESTDIR)$(if $(filter ~ ~/%,$(firstword $(PREFIX))),$(subst ~,$(HOME),$(PREFIX)),$(PREFIX))"

.PHONY: install deb

install: $(addprefix $(BUILD)/,$(INSTALLED_BUILT))
	$(call install-into,$(INSTALL_FOLDER))
	/usr/bin/python3 -m compileall -q $(INSTALL_FOLDER)/lib/baton/tools
	@echo Installed $(INSTALL_FOLDER)/bin/baton

deb: $(addprefix $(BUILD)/,$(INSTALLED_BUILT))
	rm -rf $(BUILD)/deb
	install -d $(BUILD)/deb/DEBIAN
	$(call install-into,$(BUILD)/deb/usr)
	gzip -9n $(BUILD)/deb/usr/share/man/man1/baton.1
	sed -e 's/@VERSION@/$(BATON_VERSION)/' -e "s/@SIZE@/$$(du -sk $(BUILD)/deb/usr | cut -f1)/" \
	    -e 's/@ARCHITECTURE@/$(DEB_ARCHITECTURE)/' -e 's/@CROSS@/$(if $(CROSS),-x86-64-linux-gnu)/g' \
	    -e 's/@LIBC@/$(if $(CROSS),-amd64-cross)/' -e 's/@GDB@/$(if $(CROSS),-multiarch)/' \
	    tools/packaging/control > $(BUILD)/deb/DEBIAN/control
	install -m 755 tools/packaging/postinst tools/packaging/prerm $(BUILD)/deb/DEBIAN
	dpkg-deb --root-owner-group -Zgzip --build $(BUILD)/deb $(BUILD)/baton_$(BATON_VERSION)_$(DEB_ARCHITECTURE).deb
