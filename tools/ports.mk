# Builds and tests for other systems. Each target installs the Debian packages that it needs.

.PHONY: windows-tcl windows test-windows bench-windows test-portable check-ports test-aarch64 \
	test-musl test-cross

CROSS := $(CARGO_TARGET_DIR)/cross
CROSS_CARGO = CARGO=$(CARGO) CARGO_TARGET_DIR=$(CROSS) tools/cross-cargo

# conform TCLSH, LIBRARY, STUBS-EXTENSION, MORE-TESTS
conform = RPACKAGE_LIBRARY=$(2) RPACKAGE_STUBS_EXTENSION=$(3) $(1) tests/run.tcl $(or $(ONLY),tests/conformance $(4))

WINDOWS := $(BUILD)/windows
WINDOWS_RELEASE := $(CROSS)/x86_64-pc-windows-gnu/release
WINDOWS_CC = x86_64-w64-mingw32-gcc $(STRICT) -Iinclude -I$(WINDOWS)/tcl/include
WINE = tools/wine $(WINDOWS)/wine
WINDOWS_TCLSH = $(WINE) $(WINDOWS)/tcl/bin/tclsh86.exe
WINDOWS_PROGRAMS := api mirror embed

windows-tcl:
	@tools/install-packages gcc-mingw-w64-x86-64-win32
	@tools/get-tcl windows $(WINDOWS)/tcl

windows: windows-tcl ## build rpackage.dll for x86-64 Windows
	TCL_CONFIG=$(WINDOWS)/tcl/lib/tclConfig.sh TCL_SYSROOT= $(CROSS_CARGO) x86_64-pc-windows-gnu build --release

$(WINDOWS)/stubbed.dll: c-tests/stubs_extension.c | windows-tcl
	$(WINDOWS_CC) -shared -DUSE_TCL_STUBS -o $@ $< $(WINDOWS)/tcl/lib/libtclstub86.a

$(WINDOWS)/%.exe: c-tests/%.c c-tests/check.h windows
	$(WINDOWS_CC) -o $@ $< $(WINDOWS_RELEASE)/librpackage.dll.a $(WINDOWS)/tcl/lib/libtcl86.dll.a

test-windows: $(WINDOWS)/stubbed.dll $(WINDOWS_PROGRAMS:%=$(WINDOWS)/%.exe) dist-windows ## the conformance and C tests and the zip, under Wine
	c-tests/run-windows $(WINDOWS) $(WINDOWS_RELEASE) $(WINDOWS_PROGRAMS)
	$(call conform,$(WINDOWS_TCLSH),$(WINDOWS_RELEASE)/rpackage.dll,$<,tests/windows)
	@tools/install-packages unzip
	RPACKAGE_WINDOWS=$(WINDOWS) $(TCLSH) tests/run.tcl tests/distribution/windows

bench-windows: windows ## measure against stock Tcl, both under Wine
	@tools/install-packages tcllib
	TCLLIBPATH=Z:/usr/share/tcltk RPACKAGE_LIBRARY=$(WINDOWS_RELEASE)/rpackage.dll \
		$(WINDOWS_TCLSH) benches/windows.tcl

test-portable: $(RPACKAGE_STUBS_EXTENSION) ## the conformance tests on the code that macOS and the BSDs use
	$(CARGO) build --features portable
	@mkdir -p $(BUILD)/portable
	cp $(CARGO_TARGET_DIR)/debug/librpackage$(SUFFIX) $(BUILD)/portable
	strip -S $(BUILD)/portable/librpackage$(SUFFIX)
	$(call conform,$(TCLSH),$(BUILD)/portable/librpackage$(SUFFIX),$<)

# Nothing is linked, so the shim is compiled for this machine.
check-ports: ## cargo check for Windows, macOS and FreeBSD
	@tools/install-packages binutils-mingw-w64-x86-64
	for target in x86_64-pc-windows-gnu aarch64-apple-darwin x86_64-unknown-freebsd; do \
		PKG_CONFIG_ALLOW_CROSS=1 CRATE_CC_NO_DEFAULTS=1 TARGET_CC='$(CC)' TARGET_AR='$(AR)' \
			$(CROSS_CARGO) $$target check || exit 1; \
	done

AARCH64 := $(abspath $(BUILD)/aarch64)

test-aarch64: ## the conformance tests on AArch64 Linux, under QEMU
	@tools/install-packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross
	@tools/get-tcl aarch64 $(AARCH64)
	$(MAKE) --no-print-directory test-cross TARGET=aarch64-unknown-linux-gnu PROFILE=release BUILD=$(AARCH64) \
		CC=aarch64-linux-gnu-gcc LINKER=aarch64-linux-gnu-gcc TCLSH=$(AARCH64)/bin/tclsh \
		TCL_CONFIG=$(AARCH64)/usr/lib/aarch64-linux-gnu/tcl8.6/tclConfig.sh TCL_SYSROOT=$(AARCH64)

MUSL := $(abspath $(BUILD)/musl)

# Debian's musl has no unwinder, and Zig brings one.
test-musl: ## the conformance tests on x86-64 Linux with musl
	@tools/get-tcl musl $(MUSL)
	printf '#!/bin/sh\nexec "%s" "%s" x86_64-linux-musl "$$@"\n' "$(abspath tools/zig)" "$(abspath $(BUILD)/zig)" >$(MUSL)/cc
	chmod +x $(MUSL)/cc
	$(MAKE) --no-print-directory test-cross TARGET=x86_64-unknown-linux-musl PROFILE=dev BUILD=$(MUSL) \
		CC=musl-gcc LINKER=$(MUSL)/cc TCLSH=$(MUSL)/bin/tclsh8.6 \
		TCL_CONFIG=$(MUSL)/lib/tclConfig.sh TCL_SYSROOT=

test-cross: $(RPACKAGE_STUBS_EXTENSION)
	CARGO_PROFILE_DEV_DEBUG=false TARGET_CC='$(CC)' \
		$(CROSS_CARGO) $(TARGET) build --profile $(PROFILE) --config 'target.$(TARGET).linker="$(LINKER)"'
	$(call conform,$(TCLSH),$(CROSS)/$(TARGET)/$(PROFILE:dev=debug)/librpackage.so,$<)
