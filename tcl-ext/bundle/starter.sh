#!/bin/sh
# Starts the program of a bundle that rpackage has made. It runs no other program on the way, unless
# it is called through a link. Its variables have long names, since the caller's must stay as they are.

case $0 in
/*) rpackage_file=$0 ;;
*) rpackage_file=$PWD/$0 ;;
esac
while [ -h "$rpackage_file" ]; do
    rpackage_target=$(readlink "$rpackage_file") || exit 1
    case $rpackage_target in
    /*) rpackage_file=$rpackage_target ;;
    *) rpackage_file=${rpackage_file%/*}/$rpackage_target ;;
    esac
done
rpackage_root=${rpackage_file%/*}/@ROOT@
#if program
if [ -n "${TCLLIBPATH-}" ]; then
    export RPACKAGE_CALLER_TCLLIBPATH="=$TCLLIBPATH"
    unset TCLLIBPATH
fi
set -- "$rpackage_root/main.tcl" "$@"
#end
#if program libraries
export RPACKAGE_CALLER_LD_LIBRARY_PATH="${LD_LIBRARY_PATH+=$LD_LIBRARY_PATH}"
#end
#if libraries
rpackage_libraries=$rpackage_root/lib
# The loader would split the path at these, or substitute in it.
case $rpackage_libraries in
*[:\;\$]*) exec 9<"$rpackage_libraries" && rpackage_libraries=/proc/self/fd/9 ;;
esac
export LD_LIBRARY_PATH="$rpackage_libraries${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
#end
#if program own-tcl
export RPACKAGE_CALLER_TCL_LIBRARY="${TCL_LIBRARY+=$TCL_LIBRARY}"
#end
#if own-tcl
export TCL_LIBRARY="$rpackage_root/tcl/lib/tcl@VERSION@"
exec "$rpackage_root/tcl/bin/tclsh@VERSION@" "$@"
#end
#if machine-tcl
rpackage_path=${PATH-/usr/local/bin:/usr/bin:/bin}:
while [ -n "$rpackage_path" ]; do
    rpackage_folder=${rpackage_path%%:*}
    rpackage_path=${rpackage_path#*:}
    for rpackage_name in @SHELLS@; do
        rpackage_file=${rpackage_folder:-.}/$rpackage_name
        [ -f "$rpackage_file" ] && [ -x "$rpackage_file" ] || continue
        for rpackage_name in @OTHER_SHELLS@; do
            [ "$rpackage_file" -ef "$rpackage_folder/$rpackage_name" ] && continue 2
        done
        exec "$rpackage_file" "$@"
    done
done
echo "${0##*/} needs Tcl @OLDEST@, and there is no tclsh of that version on PATH." >&2
exit 127
#end
