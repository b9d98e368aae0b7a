/*
 * On Linux the linker sends the calls of statx in Rust's standard library here, and that then uses
 * stat, as Tcl does. A filter of system calls that is older than statx may kill for it.
 */

#include <errno.h>

int __wrap_statx(void) {
    errno = ENOSYS;
    return -1;
}
