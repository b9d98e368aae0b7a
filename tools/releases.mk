# The conformance tests on each release of Tcl that people run, and learning a new one.

.PHONY: test-releases test-migration test-bundles library-tcl9 bench-zipped learn

RELEASES ?= 8.6.8 8.6.9 8.6.10 8.6.11 8.6.12 8.6.13 8.6.16 8.6.18 9.0.4 9.1
TCL9 := $(BUILD)/releases/9.0.4
TCL9_TARGET := $(CARGO_TARGET_DIR)/tcl9.0

library-tcl9: ## build for Tcl 9.0.4 with upstream's defaults
	@tools/get-release 9.0.4 $(TCL9)
	@$(MAKE) --no-print-directory library $(BUILD)/tcl9.0/stubbed.so BUILD=$(BUILD)/tcl9.0 \
		CARGO_TARGET_DIR=$(TCL9_TARGET) TCL_CONFIG=$(abspath $(TCL9))/lib/tclConfig.sh

test-releases: test-packages ## the conformance tests on each Tcl in RELEASES; needs micromamba
	@failed=; for release in $(RELEASES); do \
		$(MAKE) --no-print-directory test-release-$$release || failed="$$failed $$release"; \
	done; [ -z "$$failed" ] || { echo "Failed on Tcl$$failed."; exit 1; }

# on_release RELEASE, LIBRARY, STUBS-EXTENSION, MORE-TESTS
define on_release
@tools/get-release $(1) $(BUILD)/releases/$(1)
RPACKAGE_LIBRARY=$(2) $(BUILD)/releases/$(1)/bin/tclsh tools/learn.tcl -check
$(call conform,$(BUILD)/releases/$(1)/bin/tclsh,$(2),$(3),$(4))
endef

# One build serves every release of a version, as it does for users.
test-release-8.%: library $(RPACKAGE_STUBS_EXTENSION)
	$(call on_release,8.$*,$(RPACKAGE_LIBRARY),$(RPACKAGE_STUBS_EXTENSION))

test-release-9.%: library-tcl9
	$(call on_release,9.$*,$(TCL9_TARGET)/release/librpackage$(SUFFIX),$(BUILD)/tcl9.0/stubbed.so,tests/tcl9)

test-migration: test-packages library-tcl9 ## the advice for Tcl 9, and explain on all of tcllib 2.0
	@tools/get-tcllib $(BUILD)/tcllib2.0
	RPACKAGE_LIBRARY=$(TCL9_TARGET)/release/librpackage$(SUFFIX) RPACKAGE_TCLLIB=$(abspath $(BUILD))/tcllib2.0 \
		$(TCL9)/bin/tclsh tests/run.tcl tests/migration

test-bundles: library library-tcl9 ## bundles of real programs on bare machines, and as one file
	@tools/install-packages password-gorilla
	@tools/get-release 8.6.18 $(BUILD)/releases/8.6.18
	@tools/get-release 9.0.4-static $(BUILD)/releases/9.0.4-static
	@tools/get-tcllib $(BUILD)/tcllib2.0
	RPACKAGE_RELEASES=$(abspath $(BUILD))/releases RPACKAGE_TCLLIB=$(abspath $(BUILD))/tcllib2.0 \
		RPACKAGE_LIBRARY_9=$(abspath $(TCL9_TARGET))/release/librpackage$(SUFFIX) \
		xvfb-run -a $(TCLSH) tests/run.tcl tests/bundles

bench-zipped: library-tcl9
	@tools/get-tcllib $(BUILD)/tcllib2.0
	RPACKAGE_LIBRARY=$(TCL9_TARGET)/release/librpackage$(SUFFIX) TCLLIBPATH=$(abspath $(BUILD))/tcllib2.0 \
		$(TCL9)/bin/tclsh benches/run.tcl $(BUILD) zipped

learn: library ## learn the library procedures of TCLSH, and show what is new in them
	$(TCLSH) tools/learn.tcl
