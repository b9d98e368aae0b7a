# Tcls that do not start, made from real ones. They come from conda-forge, PyPI and Debian's sources.

.PHONY: test-broken

BROKEN := $(abspath $(BUILD)/broken)
BROKEN_RELEASES = $(abspath $(BUILD)/releases)

$(BROKEN)/python/.complete:
	tools/from-conda $(@D) python=3.12 tk=8.6.13 pip
	$(@D)/bin/pip install -q --disable-pip-version-check --root-user-action=ignore pyinstaller==6.22.3
	touch $@

# Both builds go under one prefix. They are debug builds, which are quick to make.
test-broken: $(BROKEN)/python/.complete ## the program on moved, bundled, old and single-file Tcls; needs micromamba
	for release in 8.5.19 8.6.12 9.0.4; do tools/get-release $$release $(BROKEN_RELEASES)/$$release || exit 1; done
	rm -rf $(BROKEN)/prefix
	$(call install_debug,$(CARGO_TARGET_DIR)/tcl9,$(BROKEN_RELEASES)/9.0.4/lib/tclConfig.sh,$(BROKEN_RELEASES)/9.0.4/bin/tclsh)
	$(call install_debug,$(CARGO_TARGET_DIR),$(TCL_CONFIG),$(TCLSH))
	RPACKAGE_BROKEN=$(BROKEN) RPACKAGE_RELEASES=$(BROKEN_RELEASES) xvfb-run -a $(TCLSH) tests/run.tcl tests/broken

# install_debug TARGET-FOLDER, TCL-CONFIG, TCLSH
install_debug = $(if $(2),TCL_CONFIG=$(2),env -u TCL_CONFIG) CARGO_TARGET_DIR=$(1) $(CARGO) build && \
	$(3) tools/install.tcl install $(BROKEN)/prefix '' $(1)/debug/librpackage.so $(1)/debug/librpackage.a
