#compdef rpackage
# Written by `make generated` from src/toolbox/cli/table.rs.
local context state state_descr line
local -A opt_args
local -a subcommands=(
    'explain:which version a require takes, from where, and why it would fail'
    'doctor:every fault in Tcl and its packages, or in those folders'
    'list:names, versions, and where each comes from'
    'tree:dependencies, with optional ones and cycles marked'
    'trace:what a program really requires, the time it takes, and why it fails'
    'exec:any program, with rpackage in each of its Tcl interpreters'
    'enable:rpackage in every interpreter of one Tcl, from now on'
    'disable:undo enable'
    'env:the variables that bring rpackage into one job, or one tool'\''s modulefile'
    'run:tclsh, with rpackage in its first interpreter'
    'lock:pin one set of versions that go together'
    'bundle:a folder with a program and just its packages, to hand to someone else'
    'mkindex:write pkgIndex.tcl without running the sources'
    'cache:show, fill or empty the search cache'
    'help:say more about a command'
)
_arguments \
        '*'{-,--}'json[write the report as JSON]' \
        '*'{-,--}'path[search DIR first; may be repeated]:DIR:_files -/' \
        '*'{-,--}'tcl[the Tcl to answer for; by default tclsh]:TCLSH:_normal' \
        '*'{-,--}'help[show this help]' \
        '*'{-,--}'version[show the version of rpackage]' \
        '1:command:{_describe command subcommands}' '*::argument:->argument' && return
[[ $state == argument ]] && case $line[1] in
explain)
    _arguments \
        '*'{-,--}'exact[ask for exactly this version]' \
        '*'{-,--}'try[load for real, in a process of its own; this runs the packages'\'' code]' \
        '*'{-,--}'timeout[the time that -try gives each load (default 10)]:SECONDS:()' \
        '*'{-,--}'cache[use the cache in DIR, or with auto the user'\''s]:DIR:_files -/' \
        '*'{-,--}'json[write the report as JSON]' \
        '*'{-,--}'path[search DIR first; may be repeated]:DIR:_files -/' \
        '*'{-,--}'tcl[the Tcl to answer for; by default tclsh]:TCLSH:_normal' \
        '*'{-,--}'help[show this help]' \
        '*'{-,--}'version[show the version of rpackage]' \
        '*:argument:_files'
    ;;
doctor)
    _arguments \
        '*'{-,--}'try[load for real, in a process of its own; this runs the packages'\'' code]' \
        '*'{-,--}'timeout[the time that -try gives each load (default 10)]:SECONDS:()' \
        '*'{-,--}'cache[use the cache in DIR, or with auto the user'\''s]:DIR:_files -/' \
        '*'{-,--}'json[write the report as JSON]' \
        '*'{-,--}'path[search DIR first; may be repeated]:DIR:_files -/' \
        '*'{-,--}'tcl[the Tcl to answer for; by default tclsh]:TCLSH:_normal' \
        '*'{-,--}'help[show this help]' \
        '*'{-,--}'version[show the version of rpackage]' \
        '*:argument:_files -/'
    ;;
list)
    _arguments \
        '*'{-,--}'json[write the report as JSON]' \
        '*'{-,--}'path[search DIR first; may be repeated]:DIR:_files -/' \
        '*'{-,--}'tcl[the Tcl to answer for; by default tclsh]:TCLSH:_normal' \
        '*'{-,--}'help[show this help]' \
        '*'{-,--}'version[show the version of rpackage]' \
        '*:argument:()'
    ;;
tree)
    _arguments \
        '*'{-,--}'exact[ask for exactly this version]' \
        '*'{-,--}'dot[write a graph for Graphviz]' \
        '*'{-,--}'json[write the report as JSON]' \
        '*'{-,--}'path[search DIR first; may be repeated]:DIR:_files -/' \
        '*'{-,--}'tcl[the Tcl to answer for; by default tclsh]:TCLSH:_normal' \
        '*'{-,--}'help[show this help]' \
        '*'{-,--}'version[show the version of rpackage]' \
        '*:argument:_files'
    ;;
trace)
    _arguments \
        '*'{-,--}'o[write the report to FILE]:FILE:_files' \
        '*'{-,--}'timeline[also write Trace Event JSON, which Perfetto opens]:FILE:_files' \
        '*'{-,--}'lock[take the versions that FILE pins]:FILE:_files' \
        '*'{-,--}'cache[use the cache in DIR, or with auto the user'\''s]:DIR:_files -/' \
        '*'{-,--}'autoload[use rpackage'\''s autoloader too]' \
        '*'{-,--}'bypass[search with Tcl'\''s own source, glob and file, even if they are wrapped]' \
        '*'{-,--}'json[write the report as JSON]' \
        '*'{-,--}'path[search DIR first; may be repeated]:DIR:_files -/' \
        '*'{-,--}'tcl[the Tcl to answer for; by default tclsh]:TCLSH:_normal' \
        '*'{-,--}'help[show this help]' \
        '*'{-,--}'version[show the version of rpackage]' \
        '*:::argument:_normal'
    ;;
exec)
    _arguments \
        '*'{-,--}'lock[take the versions that FILE pins]:FILE:_files' \
        '*'{-,--}'cache[use the cache in DIR, or with auto the user'\''s]:DIR:_files -/' \
        '*'{-,--}'autoload[use rpackage'\''s autoloader too]' \
        '*'{-,--}'bypass[search with Tcl'\''s own source, glob and file, even if they are wrapped]' \
        '*'{-,--}'json[write the report as JSON]' \
        '*'{-,--}'path[search DIR first; may be repeated]:DIR:_files -/' \
        '*'{-,--}'tcl[the Tcl to answer for; by default tclsh]:TCLSH:_normal' \
        '*'{-,--}'help[show this help]' \
        '*'{-,--}'version[show the version of rpackage]' \
        '*:::argument:_normal'
    ;;
enable)
    _arguments \
        '*'{-,--}'cache[use the cache in DIR, or with auto the user'\''s]:DIR:_files -/' \
        '*'{-,--}'autoload[use rpackage'\''s autoloader too]' \
        '*'{-,--}'bypass[search with Tcl'\''s own source, glob and file, even if they are wrapped]' \
        '*'{-,--}'json[write the report as JSON]' \
        '*'{-,--}'path[search DIR first; may be repeated]:DIR:_files -/' \
        '*'{-,--}'tcl[the Tcl to answer for; by default tclsh]:TCLSH:_normal' \
        '*'{-,--}'help[show this help]' \
        '*'{-,--}'version[show the version of rpackage]' \
        '*:argument:()'
    ;;
disable)
    _arguments \
        '*'{-,--}'json[write the report as JSON]' \
        '*'{-,--}'path[search DIR first; may be repeated]:DIR:_files -/' \
        '*'{-,--}'tcl[the Tcl to answer for; by default tclsh]:TCLSH:_normal' \
        '*'{-,--}'help[show this help]' \
        '*'{-,--}'version[show the version of rpackage]' \
        '*:argument:()'
    ;;
env)
    _arguments \
        '*'{-,--}'shell[sh, csh, fish, cmd or modulefile; by default sh, and cmd on Windows]:SHELL:(sh csh fish cmd modulefile)' \
        '*'{-,--}'lock[take the versions that FILE pins]:FILE:_files' \
        '*'{-,--}'cache[use the cache in DIR, or with auto the user'\''s]:DIR:_files -/' \
        '*'{-,--}'autoload[use rpackage'\''s autoloader too]' \
        '*'{-,--}'bypass[search with Tcl'\''s own source, glob and file, even if they are wrapped]' \
        '*'{-,--}'json[write the report as JSON]' \
        '*'{-,--}'path[search DIR first; may be repeated]:DIR:_files -/' \
        '*'{-,--}'tcl[the Tcl to answer for; by default tclsh]:TCLSH:_normal' \
        '*'{-,--}'help[show this help]' \
        '*'{-,--}'version[show the version of rpackage]' \
        '*:argument:()'
    ;;
run)
    _arguments \
        '*'{-,--}'encoding[the encoding of SCRIPT]:NAME:()' \
        '*'{-,--}'lock[take the versions that FILE pins]:FILE:_files' \
        '*'{-,--}'cache[use the cache in DIR, or with auto the user'\''s]:DIR:_files -/' \
        '*'{-,--}'autoload[use rpackage'\''s autoloader too]' \
        '*'{-,--}'bypass[search with Tcl'\''s own source, glob and file, even if they are wrapped]' \
        '*'{-,--}'json[write the report as JSON]' \
        '*'{-,--}'path[search DIR first; may be repeated]:DIR:_files -/' \
        '*'{-,--}'tcl[the Tcl to answer for; by default tclsh]:TCLSH:_normal' \
        '*'{-,--}'help[show this help]' \
        '*'{-,--}'version[show the version of rpackage]' \
        '*:argument:_files'
    ;;
lock)
    _arguments \
        '*'{-,--}'check[write nothing, and fail if the file is stale or a pin is not installed]' \
        '*'{-,--}'update[choose every version anew]' \
        '*'{-,--}'exclude[give NAME no pin; may be repeated]:NAME:()' \
        '*'{-,--}'o[use FILE as the lock file]:FILE:_files' \
        '*'{-,--}'run[run the program that follows, and pin what it loads]:*:::program:_normal' \
        '*'{-,--}'json[write the report as JSON]' \
        '*'{-,--}'path[search DIR first; may be repeated]:DIR:_files -/' \
        '*'{-,--}'tcl[the Tcl to answer for; by default tclsh]:TCLSH:_normal' \
        '*'{-,--}'help[show this help]' \
        '*'{-,--}'version[show the version of rpackage]' \
        '*:argument:_files'
    ;;
bundle)
    _arguments \
        '*'{-,--}'o[write the bundle to DIR]:DIR:_files -/' \
        '*'{-,--}'add[also copy this file or folder; may be repeated]:PATH:_files' \
        '*'{-,--}'include[also take this package; may be repeated]:NAME:()' \
        '*'{-,--}'exclude[leave this package out; may be repeated]:NAME:()' \
        '*'{-,--}'lock[take the versions that FILE pins]:FILE:_files' \
        '*'{-,--}'with-tcl[add Tcl itself, for a machine that has none]' \
        '*'{-,--}'one-file[make one executable, with Tcl 9 in it]' \
        '*'{-,--}'run[run the script with the arguments that follow, and then the bundle]:*:::program:_normal' \
        '*'{-,--}'json[write the report as JSON]' \
        '*'{-,--}'path[search DIR first; may be repeated]:DIR:_files -/' \
        '*'{-,--}'tcl[the Tcl to answer for; by default tclsh]:TCLSH:_normal' \
        '*'{-,--}'help[show this help]' \
        '*'{-,--}'version[show the version of rpackage]' \
        '*:argument:_files'
    ;;
mkindex)
    _arguments \
        '*'{-,--}'check[write nothing, and fail if the index disagrees with the sources]' \
        '*'{-,--}'force[overwrite an index that was written by hand]' \
        '*'{-,--}'json[write the report as JSON]' \
        '*'{-,--}'path[search DIR first; may be repeated]:DIR:_files -/' \
        '*'{-,--}'tcl[the Tcl to answer for; by default tclsh]:TCLSH:_normal' \
        '*'{-,--}'help[show this help]' \
        '*'{-,--}'version[show the version of rpackage]' \
        '*:argument:_files -/'
    ;;
cache)
    _arguments \
        '*'{-,--}'cache[use the cache in DIR, or with auto the user'\''s]:DIR:_files -/' \
        '*'{-,--}'json[write the report as JSON]' \
        '*'{-,--}'path[search DIR first; may be repeated]:DIR:_files -/' \
        '*'{-,--}'tcl[the Tcl to answer for; by default tclsh]:TCLSH:_normal' \
        '*'{-,--}'help[show this help]' \
        '*'{-,--}'version[show the version of rpackage]' \
        '*:argument:(status fill clear)'
    ;;
help)
    _describe command subcommands
    ;;
esac
