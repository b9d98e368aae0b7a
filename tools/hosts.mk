# Debian's programs with Tcl inside. The tests need user namespaces.

.PHONY: test-hosts

test-hosts: library ## eggdrop and other programs with Tcl inside, on each route
	@tools/install-packages $$(sed 's/#.*//' tests/hosts/debian-packages.txt)
	xvfb-run -a $(TCLSH) tests/run.tcl tests/hosts
