/*
 * Moves the code that a usual start does not run away from the rest: the toolbox, the C functions,
 * the crates that only those use, our autoloader, threads, and what prints a backtrace. The kernel
 * maps the neighbours of each page that is touched, so this spares a start both time and memory.
 * tests/installed/resources.test bounds what is left.
 */
SECTIONS {
  .text.rarely_run : {
    *(.text.*toolbox*)
    *(.text.*4capi* .text.*mkindex* .text.*8recorder*)
    *(.text.*8commands6survey* .text.*8commands5tools* .text.*8commands6status* .text.*8commands5learn*)
    *(.text.*10autoloader* .text.*13command_index* .text.*10executable* .text.*11recognition7changes*)
    *(.text.*2os6launch* .text.*2os7replace* .text.*2os7signals* .text.*2os5relay* .text.*2os7process*)
    *(.text.*10read_ahead* .text.*10look_ahead* .text.*6worker* .text.*6thread* .text.*4mpmc*)
    *(.text.*pubgrub* .text.*version_ranges* .text.*petgraph* .text.*serde* .text.*6object* .text.*tempfile* .text.*strsim*)
    *(.text.*4sha2* .text.*2os4tree*)
    *(.text.*5slice4sort* .text.*btree* .text.*flt2dec* .text.*3sys7process*)
    *(.text.*backtrace* .text.*gimli* .text.*addr2line* .text.*demangle* .text.*miniz*)
  }
} INSERT AFTER .text;
