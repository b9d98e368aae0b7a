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

C_PROGRAMS := api mirror embed plugin-host tcl-host
C_BINARIES := $(foreach kind,shared static,$(C_PROGRAMS:%=$(BUILD)/$(kind)/%))
LINK_shared = -L$(RELEASE) -Wl,-rpath,'$(abspath $(RELEASE))' -lrpackage
LINK_static = $(BUILD)/librpackage.a -lm -lpthread
PLUGINS := $(foreach version,1.0 1.4 2.0,$(BUILD)/plugins/$(version)/greeter.so)

$(BUILD)/shared/api $(BUILD)/static/api: c-tests/api.c
$(BUILD)/shared/mirror $(BUILD)/static/mirror: c-tests/mirror.c
$(BUILD)/shared/embed $(BUILD)/static/embed: c-tests/embed.c
$(BUILD)/shared/plugin-host $(BUILD)/static/plugin-host: examples/plugin-host/host.c
$(BUILD)/shared/tcl-host $(BUILD)/static/tcl-host: examples/tcl-host.c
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
	CC='$(CC)' CXX='$(CXX)' VALGRIND='$(VALGRIND)' c-tests/run $(BUILD) $(RPACKAGE_LIBRARY)
