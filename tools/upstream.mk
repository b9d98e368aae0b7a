# Tcl's own tests, from the sources that tools/get-release builds.

.PHONY: test-upstream

# upstream RELEASE, LIBRARY
define upstream
@tools/get-release $(1) $(BUILD)/releases/$(1)
$(BUILD)/releases/$(1)/bin/tclsh tests/upstream/run.tcl $(BUILD)/releases/$(1)/tests $(2)
endef

test-upstream: library library-tcl9 ## Tcl's own tests: what passes on stock must pass with rpackage
	$(call upstream,8.6.18,$(RPACKAGE_LIBRARY))
	$(call upstream,9.0.4,$(TCL9_TARGET)/release/librpackage$(SUFFIX))
