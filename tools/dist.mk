# Installing, and the packages. docs/installing.md describes them.

.PHONY: install uninstall dist dist-windows notices

RUSTC ?= rustc
INSTALL = $(TCLSH) tools/install.tcl
PACK = $(TCLSH) tools/pack.tcl
HAS_GLIBC := $(shell getconf GNU_LIBC_VERSION 2>/dev/null)
OPENING := (
EXPORTS = $(shell sed -n 's/^[A-Za-z].*[ *]\(Rp[a-z]*_[A-Za-z]*\)$(OPENING).*/\1/p' include/rpackage.h)

# Cargo's archive also exports Rust's runtime and Tcl's stubs, which could clash with the host's.
# Where the tools to hide those are missing, as on macOS, it is taken as it is.
$(BUILD)/librpackage.a: $(RELEASE)/librpackage.a
	@mkdir -p $(BUILD) && rm -f $@
	@if $(LD) -r -o $(BUILD)/rpackage.o $(EXPORTS:%=-u %) $(if $(HAS_GLIBC),--wrap=statx -u __wrap_statx) $< && \
		objcopy --strip-debug -R .llvmbc -R .llvmcmd $(EXPORTS:%=-G %) $(BUILD)/rpackage.o; \
	then $(AR) rcs $@ $(BUILD)/rpackage.o; else echo "Keeping all the symbols of $<." && cp $< $@; fi

# `sudo make install` often has no cargo on its path, and then installs what `make` built.
install: ## install under PREFIX
	@if command -v $(CARGO) >/dev/null; then $(MAKE) --no-print-directory $(LIBRARIES); \
	else $(MAKE) --no-print-directory -o library $(LIBRARIES); fi
	@$(INSTALL) install "$$PREFIX" "$$DESTDIR" $(LIBRARIES)

uninstall: ## remove what install wrote
	@$(INSTALL) uninstall "$$PREFIX" "$$DESTDIR" $(LIBRARIES)

OLD_GLIBC := $(BUILD)/old-glibc
OLD_CC = "$(abspath tools/zig)" "$(abspath $(BUILD)/zig)" $$(uname -m)-linux-gnu.2.17

# The same code in the same order, bound to the symbols of glibc 2.17 instead of this machine's. The
# program goes beside it, and so does the preload library, which is bound to none.
$(OLD_GLIBC)/librpackage.so: $(RPACKAGE_LIBRARY) $(BUILD)/librpackage.a $(wildcard tcl-ext/*.ld)
	@mkdir -p $(@D)
	@cp $(RELEASE)/rpackage-preload*.so $(@D)
	@printf '#!/bin/sh\nexec %s "$$@"\n' '$(OLD_CC)' >$(@D)/cc && chmod +x $(@D)/cc
	$(RUSTC) --edition 2024 -O -C strip=symbols -C linker=$(@D)/cc -o $(@D)/rpackage src/bin/rpackage.rs \
		--extern rpackage=$(RELEASE)/librpackage.rlib -L dependency=$(RELEASE)/deps
	@echo '{ global: $(EXPORTS:%=%;) local: *; };' >$(@D)/exports
	$(@D)/cc -shared -O2 -s -o $@ $(BUILD)/rpackage.o -T $(filter %.ld,$^) \
		-Wl,--gc-sections,-z,defs,--version-script=$(@D)/exports -lunwind \
		-Wl,-soname,$$(objdump -p $< | awk '$$1 == "SONAME" {print $$2}')

notices: ## rewrite THIRD-PARTY-NOTICES from Cargo.lock
	@mkdir -p $(BUILD)
	$(TCLSH) tools/notices.tcl >$(BUILD)/notices && mv $(BUILD)/notices THIRD-PARTY-NOTICES

dist: $(if $(HAS_GLIBC),$(OLD_GLIBC)/librpackage.so,$(RPACKAGE_LIBRARY)) $(BUILD)/librpackage.a ## write a tarball and a .deb to dist/
	@$(PACK) tarball $(BUILD)/stage $^
	@$(PACK) deb $(BUILD)/stage $^

dist-windows: windows ## write a zip for Windows to dist/
	@tools/install-packages zip
	x86_64-w64-mingw32-strip -o $(WINDOWS)/rpackage.dll $(WINDOWS_RELEASE)/rpackage.dll
	x86_64-w64-mingw32-strip -o $(WINDOWS)/rpackage.exe $(WINDOWS_RELEASE)/rpackage.exe
	@$(PACK) zip $(WINDOWS)/stage $(WINDOWS)/rpackage.dll $(WINDOWS_RELEASE)/librpackage.dll.a

include tools/broken.mk
