# The C tests and examples, each linked with the shared and with the static library.

ifeq ($(TCL_CONFIG),)
TCL_CFLAGS = $(shell pkg-config --cflags tcl)
TCL_LIBS = $(shell pkg-config --libs tcl)
TCL_STUBS = $(filter-out -ltcl8% -ltcl9%,$(TCL_LIBS))
else
tcl_value = $(shell . $(abspath $(TCL_CONFIG)) && echo $$$(1))
TCL_CFLAGS = $(patsubst -I%,-I$(TCL_SYSROOT)%,$(call tcl_value,TCL_INCLUDE_SPEC))
TCL_LIBS = $(call tcl_value,TCL_LIB_SPEC)
TCL_STUBS = $(TCL_SYSROOT)$(call tcl_value,TCL_STUB_LIB_PATH)
endif

COMMA := ,
C_PROGRAMS := api mirror embed plugin-host tcl-host which
C_BINARIES := $(foreach kind,shared static,$(C_PROGRAMS:%=$(BUILD)/$(kind)/%))
LINK_shared = -L$(RELEASE) -Wl,-rpath,'$(abspath $(RELEASE))' -lrpackage
LINK_static = $(BUILD)/librpackage.a $(if $(filter Linux,$(shell uname -s)),-Wl$(COMMA)--gc-sections) -lm -lpthread
PLUGINS := $(foreach version,1.0 1.4 2.0,$(BUILD)/plugins/$(version)/greeter.so)

$(BUILD)/shared/api $(BUILD)/static/api: c-tests/api.c
$(BUILD)/shared/mirror $(BUILD)/static/mirror: c-tests/mirror.c
$(BUILD)/shared/embed $(BUILD)/static/embed: c-tests/embed.c
$(BUILD)/shared/plugin-host $(BUILD)/static/plugin-host: examples/plugin-host/host.c
$(BUILD)/shared/tcl-host $(BUILD)/static/tcl-host: examples/tcl-host.c
$(BUILD)/shared/which $(BUILD)/static/which: examples/which.c
$(filter %/mirror %/embed %/tcl-host,$(C_BINARIES)): WITH_TCL = $(TCL_CFLAGS) $(TCL_LIBS)

$(C_BINARIES): $(LIBRARIES) c-tests/check.h include/rpackage.h
	@mkdir -p $(@D)
	$(CC) -g $(STRICT) -Iinclude -o $@ $(filter %.c,$^) $(LINK_$(notdir $(@D))) $(WITH_TCL) -ldl

$(RPACKAGE_STUBS_EXTENSION): c-tests/stubs_extension.c
	@mkdir -p $(@D)
	$(CC) -shared -fPIC $(STRICT) -DUSE_TCL_STUBS $(TCL_CFLAGS) -o $@ $< $(TCL_STUBS)

$(BUILD)/plugins/%/greeter.so: examples/plugin-host/greeter.c
	@mkdir -p $(@D)
	$(CC) -shared -fPIC $(STRICT) -DVERSION='"$*"' -o $@ $<
	echo 'package ifneeded greeter $* [list load [file join $$dir greeter.so]]' >$(@D)/pkgIndex.tcl

test-c: $(C_BINARIES) $(RPACKAGE_STUBS_EXTENSION) $(PLUGINS) ## the C tests and examples, shared and static
	TCLSH='$(TCLSH)' CC='$(CC)' CXX='$(CXX)' VALGRIND='$(VALGRIND)' c-tests/run $(BUILD) $(RPACKAGE_LIBRARY)

.PHONY: test-c-releases
C_TCL9 = $(BUILD)/tcl9.0

# Tcl 9 has no stub by which a host's library makes itself known, so that is a path of its own.
test-c-releases: library library-tcl9 ## a C host of Tcl 9, and each library in a Tcl that it does not suit
	@for release in 8.5.19 8.6.18; do tools/get-release $$release $(BUILD)/releases/$$release || exit 1; done
	@$(MAKE) --no-print-directory $(C_TCL9)/shared/embed $(C_TCL9)/static/embed BUILD=$(C_TCL9) \
		CARGO_TARGET_DIR=$(TCL9_TARGET) TCL_CONFIG=$(abspath $(TCL9))/lib/tclConfig.sh
	for kind in shared static; do \
		rm -rf $(C_TCL9)/scratch && mkdir $(C_TCL9)/scratch && \
		LD_LIBRARY_PATH=$(abspath $(TCL9))/lib RPACKAGE_LIBRARY=$(TCL9_TARGET)/release/librpackage$(SUFFIX) \
			$(C_TCL9)/$$kind/embed $(abspath $(C_TCL9))/stubbed.so $(abspath $(C_TCL9))/scratch || exit 1; \
	done
	c-tests/run-other-tcl $(RPACKAGE_LIBRARY) 8.6 $(TCL9) 9.0
	c-tests/run-other-tcl $(RPACKAGE_LIBRARY) 8.6 $(BUILD)/releases/8.5.19 8.5
	c-tests/run-other-tcl $(TCL9_TARGET)/release/librpackage$(SUFFIX) 9.0 $(BUILD)/releases/8.6.18 8.6
	c-tests/run-other-tcl $(TCL9_TARGET)/release/librpackage$(SUFFIX) 9.0 $(BUILD)/releases/8.5.19 8.5
