/*
 * Moves the code of the tools, which a program's start never runs, away from the rest. The kernel
 * maps the neighbours of each page that is touched, and this spares half a megabyte of that.
 */
SECTIONS {
  .text.rarely_run : {
    *(.text.*rpackage?toolbox* .text.*rpackage..toolbox* .text.*rpackage?capi* .text.*rpackage..capi*)
    *(.text.*mkindex* .text.*package_index* .text.*10autoloader*closure* .text.*6survey* .text.*8recorder*)
    *(.text.*pubgrub* .text.*version_ranges* .text.*serde* .text.*6object* .text.*tempfile* .text.*strsim*)
    *(.text.*5slice4sort* .text.*btree* .text.*flt2dec* .text.*3sys7process*)
    *(.text.*backtrace* .text.*gimli* .text.*addr2line* .text.*demangle* .text.*miniz*)
  }
} INSERT AFTER .text;
