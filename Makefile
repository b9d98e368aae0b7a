# README.md describes these targets. For a Tcl other than the default one, set TCLSH and TCL_CONFIG.

PREFIX ?= /usr/local
DESTDIR ?=
TCLSH ?= tclsh
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
BUILD ?= build
# Not TCL_CONFIG or TCL_SYSROOT. Make passes those on when they are set, and Cargo would rebuild
# for an empty one, which it tells from one that is unset.
export CARGO_TARGET_DIR PREFIX DESTDIR

RELEASE := $(CARGO_TARGET_DIR)/release
SUFFIX := $(if $(filter Darwin,$(shell uname -s)),.dylib,.so)
export RPACKAGE_LIBRARY := $(RELEASE)/librpackage$(SUFFIX)
export RPACKAGE_STUBS_EXTENSION := $(BUILD)/stubbed.so

STRICT := -Wall -Wextra -Werror
VALGRIND := valgrind -q --error-exitcode=1 --leak-check=full --show-leak-kinds=definite \
	--errors-for-leak-kinds=definite
LIBRARIES := $(RPACKAGE_LIBRARY) $(BUILD)/librpackage.a

.PHONY: all help library generated demo bench clean lint lint-workflow fuzz \
	test test-all test-for-release test-more test-packages test-rust test-conformance test-c test-installed \
	test-slow test-modes test-routes test-valgrind test-distribution test-tcl9

all: library ## build the library and the program

help: ## list these targets
	@sed -n 's/^\([a-z0-9-]*\):.*## /\1 /p' $(MAKEFILE_LIST) | \
		while read -r target text; do printf '  %-18s %s\n' "$$target" "$$text"; done

library:
	$(CARGO) build --release

$(RPACKAGE_LIBRARY) $(RELEASE)/librpackage.a: library ;

generated: ## rewrite the C header, the manual page and the completions
	RPACKAGE_GENERATE=1 $(CARGO) test --lib --test header _current

demo: ## build, run an example, and time a search beside stock Tcl
	@[ -n "$(TCL_CONFIG)" ] || tools/install-packages build-essential pkg-config tcl tcl-dev
	$(CARGO) build --release
	@$(TCLSH) examples/demo/demo.tcl

bench: test-packages ## measure against stock Tcl; ONLY=GROUP runs one group
	@tools/install-packages tkabber password-gorilla vim-nox
	@$(MAKE) --no-print-directory library $(BUILD)/read_floor $(BUILD)/slow_disk
	$(if $(filter zipped,$(ONLY)),,xvfb-run -a $(TCLSH) benches/run.tcl $(BUILD) $(ONLY))
	$(if $(filter-out zipped,$(ONLY)),,@$(MAKE) --no-print-directory bench-zipped)

$(BUILD)/slow_disk: benches/slow_disk.c
	@mkdir -p $(BUILD)
	$(CC) -O2 $(STRICT) -o $@ $< $$(pkg-config --cflags --libs fuse3)

$(BUILD)/read_floor: benches/read_floor.c
	@mkdir -p $(BUILD)
	$(CC) -O2 $(STRICT) -o $@ $<

clean: ## remove all that was built
	rm -rf $(BUILD) dist
	$(CARGO) clean

# One after the other, whatever -j says: the first installs what the rest need.
in_turn = @for part in packages $(1); do $(MAKE) --no-print-directory test-$$part || exit 1; done

test: ## the unit, conformance, C and installed-package tests
	$(call in_turn,rust conformance c installed)

test-more: ## what test-all adds to test
	$(call in_turn,slow modes routes valgrind distribution tcl9)

test-all: test ## also each way of reading, valgrind, the distribution checks and Debian's Tcl 9
	@$(MAKE) --no-print-directory test-more

test-for-release: ## every test there is: on each Tcl, under valgrind and under Wine
	@$(MAKE) --no-print-directory lint lint-workflow
	$(call in_turn,all releases upstream c-releases migration broken bundles portable windows musl aarch64)
	@$(MAKE) --no-print-directory check-ports

test-packages:
	@tools/install-packages $$(sed 's/#.*//' tests/debian-packages.txt)

test-rust: ## the unit and property tests
	$(CARGO) test

test-conformance: library $(RPACKAGE_STUBS_EXTENSION) ## each script with and without rpackage
	$(TCLSH) tests/run.tcl tests/conformance

test-installed: library $(RPACKAGE_STUBS_EXTENSION) ## real packages and hosts
	xvfb-run -a $(TCLSH) tests/run.tcl tests/installed

test-slow: library ## doctor -try beside stock Tcl, on every installed package
	xvfb-run -a $(TCLSH) tests/run.tcl tests/slow

test-modes: library $(RPACKAGE_STUBS_EXTENSION) ## the conformance tests with threads, then with a cache
	RPACKAGE_ASSUME=slow $(TCLSH) tests/run.tcl tests/conformance
	RPACKAGE_ASSUME=cached $(TCLSH) tests/run.tcl tests/conformance

ROUTE_TESTS = $(TCLSH) tests/run.tcl tests/conformance/cache.test tests/conformance/pins.test

test-routes: library $(RPACKAGE_STUBS_EXTENSION) ## the tests of the cache and the lock, by each way in
	RPACKAGE_ROUTE=preload LD_PRELOAD=$(abspath $(dir $(RPACKAGE_LIBRARY)))/rpackage-preload.so $(ROUTE_TESTS)
	for route in autoload enable init; do RPACKAGE_ROUTE=$$route $(ROUTE_TESTS) || exit 1; done

# Only our side of each comparison, since valgrind is slow.
test-valgrind: library $(RPACKAGE_STUBS_EXTENSION) ## the conformance tests under valgrind
	RPACKAGE_JOBS=2 RPACKAGE_WRAPPER='$(VALGRIND)' $(TCLSH) tests/run.tcl tests/conformance

test-distribution: library ## install, the packages and the crate, outside the checkout
	$(TCLSH) tests/run.tcl tests/distribution

test-tcl9: test-packages ## the conformance tests on Tcl 9 and a later 8.6
	tools/test-tcl9

lint: $(BUILD)/venv/bin/tclint ## rustfmt, clippy, rustdoc, tclint and the C compiler
	$(CARGO) fmt --check
	$(CARGO) clippy --all-targets -- -D warnings
	RUSTDOCFLAGS='-D warnings' $(CARGO) doc --no-deps --document-private-items
	$(BUILD)/venv/bin/tclint $$(git ls-files '*.tcl' '*.test' '*.tm.in' ':!examples/broken' ':!*/pkgIndex.tcl') \
		tcl-ext/rpackage
	$(CC) -std=c99 -pedantic $(STRICT) -fsyntax-only -x c include/rpackage.h
	$(CC) $(STRICT) $(TCL_CFLAGS) -DUSE_TCL_STUBS -DVERSION='"1"' -Iinclude -fsyntax-only \
		$$(pkg-config --cflags fuse3) $$(git ls-files '*.c' ':!c-tests/process_prng.c')

$(BUILD)/venv/bin/tclint:
	python3 -m venv $(BUILD)/venv
	$(BUILD)/venv/bin/pip install -q tclint==0.9.0

lint-workflow: $(BUILD)/actionlint/bin/actionlint ## actionlint on the GitHub workflow; needs micromamba
	$< .github/workflows/*.yml

$(BUILD)/actionlint/bin/actionlint:
	@tools/from-conda $(BUILD)/actionlint actionlint=1.7.12

fuzz: ## fuzz each parser for SECONDS_EACH
	tools/fuzz $(SECONDS_EACH)

include c-tests/rules.mk tools/ports.mk tools/releases.mk tools/upstream.mk tools/hosts.mk tools/dist.mk
