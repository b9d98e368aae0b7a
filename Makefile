# README.md describes these targets. For a Tcl other than the default one, set TCLSH and TCL_CONFIG.

PREFIX ?= /usr/local
DESTDIR ?=
TCLSH ?= tclsh
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
BUILD ?= build
export CARGO_TARGET_DIR TCL_CONFIG TCL_SYSROOT PREFIX DESTDIR

RELEASE := $(CARGO_TARGET_DIR)/release
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
export RPACKAGE_LIBRARY := $(RELEASE)/librpackage.so
export RPACKAGE_STUBS_EXTENSION := $(BUILD)/stubbed.so

STRICT := -Wall -Wextra -Werror
VALGRIND := valgrind -q --error-exitcode=1 --leak-check=full --show-leak-kinds=definite \
	--errors-for-leak-kinds=definite
INSTALL = $(TCLSH) tools/install.tcl
LIBRARIES := $(RPACKAGE_LIBRARY) $(BUILD)/librpackage.a

.PHONY: all library header demo bench install uninstall dist clean lint fuzz \
	test test-packages test-rust test-conformance test-c test-installed test-valgrind \
	test-distribution test-tcl9

all: library

library:
	$(CARGO) build --release

$(RPACKAGE_LIBRARY) $(RELEASE)/librpackage.a: library ;

# Cargo's archive also exports Rust's runtime and Tcl's stubs, which could clash with the host's.
$(BUILD)/librpackage.a: $(RELEASE)/librpackage.a
	@mkdir -p $(BUILD)
	$(LD) -r -o $(BUILD)/rpackage.o -u Rpackage_Init \
		$$(grep -oE '\<Rpkg_\w+\(' include/rpackage.h | sed 's/^/-u /; s/($$//') $<
	objcopy --strip-debug -R .llvmbc -R .llvmcmd -w -G 'Rpkg_*' -G 'Rpackage_*' $(BUILD)/rpackage.o
	rm -f $@ && $(AR) rcs $@ $(BUILD)/rpackage.o

header:
	RPACKAGE_WRITE_HEADER=1 $(CARGO) test --test header

demo:
	@[ -n "$(TCL_CONFIG)" ] || tools/install-packages build-essential pkg-config tcl tcl-dev
	$(CARGO) build --release
	@$(TCLSH) examples/demo/demo.tcl

bench: test-packages
	@$(MAKE) --no-print-directory library $(BUILD)/read_floor
	$(TCLSH) benches/run.tcl $(BUILD)/read_floor $(ONLY)

$(BUILD)/read_floor: benches/read_floor.c
	@mkdir -p $(BUILD)
	$(CC) -O2 $(STRICT) -o $@ $<

# `sudo make install` often has no cargo on its path, and then installs what `make` built.
install:
	@if command -v $(CARGO) >/dev/null; then $(MAKE) --no-print-directory $(LIBRARIES); \
	else $(MAKE) --no-print-directory -o library $(LIBRARIES); fi
	@$(INSTALL) install "$$PREFIX" "$$DESTDIR" $(LIBRARIES)

uninstall:
	@$(INSTALL) uninstall "$$PREFIX" "$$DESTDIR" $(LIBRARIES)

DIST = rpackage-$(VERSION)-tcl$(shell echo 'puts [info tclversion]' | $(TCLSH))-$(shell uname -m)

dist: $(LIBRARIES)
	rm -rf $(BUILD)/stage && mkdir -p dist
	$(INSTALL) relocatable /$(DIST) $(BUILD)/stage $(LIBRARIES)
	cp README.md docs/*.md $(BUILD)/stage/$(DIST)/share/doc/rpackage
	tar -C $(BUILD)/stage --owner=0 --group=0 -czf $(BUILD)/$(DIST).tar.gz $(DIST)
	mv $(BUILD)/$(DIST).tar.gz dist/

clean:
	rm -rf $(BUILD) dist
	$(CARGO) clean

# One after the other, whatever -j says: the first installs what the rest need.
test:
	@for part in packages rust conformance c installed valgrind distribution; do \
		$(MAKE) --no-print-directory test-$$part || exit 1; \
	done

test-packages:
	@tools/install-packages $$(sed 's/#.*//' tests/debian-packages.txt)

test-rust:
	$(CARGO) test

test-conformance: library $(RPACKAGE_STUBS_EXTENSION)
	$(TCLSH) tests/run.tcl tests/conformance

test-installed: library $(RPACKAGE_STUBS_EXTENSION)
	xvfb-run -a $(TCLSH) tests/run.tcl tests/installed

# Two files at a time, and only our side of each comparison, since valgrind is slow.
test-valgrind: library $(RPACKAGE_STUBS_EXTENSION)
	ls -r tests/conformance/*.test | RPACKAGE_WRAPPER='$(VALGRIND)' \
		xargs -n 1 -P 2 $(TCLSH) tests/run.tcl

test-distribution: library
	$(TCLSH) tests/run.tcl tests/distribution

test-tcl9: test-packages
	tools/test-tcl9

lint: $(BUILD)/venv/bin/tclint
	$(CARGO) fmt --check
	$(CARGO) clippy --all-targets -- -D warnings
	$(BUILD)/venv/bin/tclint $$(git ls-files '*.tcl' '*.test' '*.tm.in' ':!examples/broken') \
		tcl-ext/rpackage
	$(CC) -std=c99 -pedantic $(STRICT) -fsyntax-only -x c include/rpackage.h
	$(CC) $(STRICT) $(TCL_CFLAGS) -DUSE_TCL_STUBS -DVERSION='"1"' -Iinclude -fsyntax-only \
		$$(git ls-files '*.c')

$(BUILD)/venv/bin/tclint:
	python3 -m venv $(BUILD)/venv
	$(BUILD)/venv/bin/pip install -q tclint==0.9.0

fuzz:
	tools/fuzz $(SECONDS_EACH)

include c-tests/rules.mk
