/*
 * Moves the code that a program's start never runs away from the rest: the toolbox, the C
 * functions, the crates that only those use, and what prints a backtrace. The kernel
 * maps the neighbours of each page that is touched, so this spares a start both time and memory.
 * tests/installed/resources.test bounds what is left.
 */
SECTIONS {
  .text.rarely_run : {
    *(.text.*toolbox*)
    *(.text.*4capi* .text.*mkindex* .text.*8recorder*)
    *(.text.*pubgrub* .text.*version_ranges* .text.*petgraph* .text.*serde* .text.*6object* .text.*tempfile* .text.*strsim*)
    *(.text.*5slice4sort* .text.*btree* .text.*flt2dec* .text.*3sys7process*)
    *(.text.*backtrace* .text.*gimli* .text.*addr2line* .text.*demangle* .text.*miniz*)
  }
} INSERT AFTER .text;
