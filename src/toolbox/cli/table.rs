//! The commands and flags. Parsing, help, the manual page and the completions all come from here.

/// What a value or an operand is, which decides how a shell completes it.
#[derive(Clone, Copy, PartialEq)]
pub enum ValueKind {
    Word,
    File,
    Folder,
    Program,
    Choice(&'static [&'static str]),
}

/// An option of the program.
pub struct Flag {
    pub name: &'static str,
    /// What its value is called, and what it is.
    pub value: Option<(&'static str, ValueKind)>,
    pub help: &'static str,
}

/// A command of the program, such as `explain`.
pub struct Subcommand {
    pub name: &'static str,
    pub operands: &'static str,
    #[cfg_attr(not(test), expect(dead_code, reason = "the tests write the completions"))]
    pub takes: ValueKind,
    /// Whether the words after its first operand belong to that program or script, and not to us.
    pub ends_options: bool,
    pub flags: &'static [Flag],
    pub summary: &'static str,
    pub details: &'static str,
}

const fn switch(name: &'static str, help: &'static str) -> Flag {
    Flag { name, value: None, help }
}

const fn with(
    name: &'static str,
    value: &'static str,
    kind: ValueKind,
    help: &'static str,
) -> Flag {
    Flag { name, value: Some((value, kind)), help }
}

pub const SHELLS: &[&str] = &["sh", "csh", "fish", "cmd", "modulefile"];
pub const CACHE_ACTIONS: &[&str] = &["status", "fill", "clear"];

/// The flags that every command takes.
pub const COMMON: [Flag; 5] = [
    switch("json", "write the report as JSON"),
    with("path", "DIR", ValueKind::Folder, "search DIR first; may be repeated"),
    with("tcl", "TCLSH", ValueKind::Program, "the Tcl to answer for; by default tclsh"),
    switch("help", "show this help"),
    switch("version", "show the version of rpackage"),
];

const LOCK: Flag = with("lock", "FILE", ValueKind::File, "take the versions that FILE pins");
const CACHE: Flag =
    with("cache", "DIR", ValueKind::Folder, "use the cache in DIR, or with auto the user's");
const AUTOLOAD: Flag = switch("autoload", "use rpackage's autoloader too");
const BYPASS: Flag =
    switch("bypass", "search with Tcl's own source, glob and file, even if they are wrapped");
/// After it, the operands are a program and its arguments.
pub const RUN: Flag = switch("run", "run the program that follows, and pin what it loads");
const EXACT: Flag = switch("exact", "ask for exactly this version");
const TRY: Flag =
    switch("try", "load for real, in a process of its own; this runs the packages' code");
const TIMEOUT: Flag =
    with("timeout", "SECONDS", ValueKind::Word, "the time that -try gives each load (default 10)");

pub const EXIT_STATUS: &str = "The exit status is 0 if all is fine, 1 for a fault or a package not found, and 2 for wrong use. \
    run, exec and trace end as their program does.";

pub static COMMANDS: [Subcommand; 14] = [
    Subcommand {
        name: "explain",
        operands: "NAME|SCRIPT ?REQUIREMENT ...?",
        takes: ValueKind::File,
        ends_options: false,
        flags: &[EXACT, TRY, TIMEOUT, CACHE],
        summary: "which version a require takes, from where, and why it would fail",
        details: "The arguments are those of `package require`, or a script. A fault comes with its cause, its file and \
            line, and a fix. Reading files cannot show that a load works, but -try can.",
    },
    Subcommand {
        name: "doctor",
        operands: "?DIR|ZIP ...?",
        takes: ValueKind::Folder,
        ends_options: false,
        flags: &[TRY, TIMEOUT, CACHE],
        summary: "every fault in Tcl and its packages, or in those folders",
        details: "An error is sure to make a load fail. A warning may, or is only a surprise. Only errors make the exit \
            status 1. With -try it loads every package, on all cores.",
    },
    Subcommand {
        name: "list",
        operands: "?PATTERN?",
        takes: ValueKind::Word,
        ends_options: false,
        flags: &[],
        summary: "names, versions, and where each comes from",
        details: "PATTERN is as for `string match`, such as 'struct::*'.",
    },
    Subcommand {
        name: "tree",
        operands: "NAME|SCRIPT ?REQUIREMENT ...?",
        takes: ValueKind::File,
        ends_options: false,
        flags: &[EXACT, switch("dot", "write a graph for Graphviz")],
        summary: "dependencies, with optional ones and cycles marked",
        details: "A require is [optional] under catch, try or a condition, [deferred] in the body of a procedure, and \
            [unknown] if it is computed when it runs.",
    },
    Subcommand {
        name: "trace",
        operands: "PROGRAM ?ARG ...?",
        takes: ValueKind::Program,
        ends_options: true,
        flags: &[
            with("o", "FILE", ValueKind::File, "write the report to FILE"),
            with(
                "timeline",
                "FILE",
                ValueKind::File,
                "also write Trace Event JSON, which Perfetto opens",
            ),
            LOCK,
            CACHE,
            AUTOLOAD,
            BYPASS,
        ],
        summary: "what a program really requires, the time it takes, and why it fails",
        details: "Runs the program as exec does, and reports on standard error when it ends. The program's output and \
            exit status are its own. If a Tcl or a Tk in it does not start, the report says why.",
    },
    Subcommand {
        name: "exec",
        operands: "PROGRAM ?ARG ...?",
        takes: ValueKind::Program,
        ends_options: true,
        flags: &[LOCK, CACHE, AUTOLOAD, BYPASS],
        summary: "any program, with rpackage in each of its Tcl interpreters",
        details: "That includes child interpreters, threads, and the processes that the program starts. A Tcl that \
            rpackage cannot enter runs as ever, unless there is a lock. With RPACKAGE_VERBOSE=1 each interpreter says \
            which it is.",
    },
    Subcommand {
        name: "enable",
        operands: "",
        takes: ValueKind::Word,
        ends_options: false,
        flags: &[CACHE, AUTOLOAD, BYPASS],
        summary: "rpackage in every interpreter of one Tcl, from now on",
        details: "Writes one tclIndex into a folder that this Tcl searches already, and sets no variable. Run it again \
            to change the settings. RPACKAGE_DISABLE=1 switches it off for one run.",
    },
    Subcommand {
        name: "disable",
        operands: "",
        takes: ValueKind::Word,
        ends_options: false,
        flags: &[],
        summary: "undo enable",
        details: "Removes the file, unless it also enables another Tcl.",
    },
    Subcommand {
        name: "env",
        operands: "",
        takes: ValueKind::Word,
        ends_options: false,
        flags: &[
            with(
                "shell",
                "SHELL",
                ValueKind::Choice(SHELLS),
                "sh, csh, fish, cmd or modulefile; by default sh, and cmd on Windows",
            ),
            LOCK,
            CACHE,
            AUTOLOAD,
            BYPASS,
        ],
        summary: "the variables that bring rpackage into one job, or one tool's modulefile",
        details: "In a job's script: eval \"$(rpackage env -cache auto)\". It sets TCLLIBPATH, which other programs \
            set and read too, so for everywhere use enable.",
    },
    Subcommand {
        name: "run",
        operands: "?SCRIPT? ?ARG ...?",
        takes: ValueKind::File,
        ends_options: true,
        flags: &[
            with("encoding", "NAME", ValueKind::Word, "the encoding of SCRIPT"),
            LOCK,
            CACHE,
            AUTOLOAD,
            BYPASS,
        ],
        summary: "tclsh, with rpackage in its first interpreter",
        details: "Without a script it reads standard input, or prompts. If a script dies of a failed require, the cause \
            follows Tcl's traceback.",
    },
    Subcommand {
        name: "lock",
        operands: "SCRIPT|-run PROGRAM ?ARG ...?",
        takes: ValueKind::File,
        ends_options: false,
        flags: &[
            switch(
                "check",
                "write nothing, and fail if the file is stale or a pin is not installed",
            ),
            switch("update", "choose every version anew"),
            with("exclude", "NAME", ValueKind::Word, "give NAME no pin; may be repeated"),
            with("o", "FILE", ValueKind::File, "use FILE as the lock file"),
            RUN,
        ],
        summary: "pin one set of versions that go together",
        details: "Writes app.lock for app.tcl, and keeps the pins that still fit. What comes with Tcl and Tk gets no \
            new pin. With -run it keeps all other pins, so several runs add up; a run that fails writes nothing.",
    },
    Subcommand {
        name: "bundle",
        operands: "-o DIR SCRIPT ?-run ARG ...?",
        takes: ValueKind::File,
        ends_options: false,
        flags: &[
            with("o", "DIR", ValueKind::Folder, "write the bundle to DIR"),
            with("add", "PATH", ValueKind::File, "also copy this file or folder; may be repeated"),
            with("include", "NAME", ValueKind::Word, "also take this package; may be repeated"),
            with("exclude", "NAME", ValueKind::Word, "leave this package out; may be repeated"),
            LOCK,
            switch("with-tcl", "add Tcl itself, for a machine that has none"),
            switch("one-file", "make one executable, with Tcl 9 in it"),
            switch(RUN.name, "run the script with the arguments that follow, and then the bundle"),
        ],
        summary: "a folder with a program and just its packages, to hand to someone else",
        details: "DIR/app then starts app.tcl, and needs only a tclsh. With -run the bundle gets all that the run \
            loads, and is kept only if it then runs the same. Without -run no package's code runs. DIR is replaced \
            only if it is an earlier bundle.",
    },
    Subcommand {
        name: "mkindex",
        operands: "DIR ?DIR|PATTERN ...?",
        takes: ValueKind::Folder,
        ends_options: false,
        flags: &[
            switch("check", "write nothing, and fail if the index disagrees with the sources"),
            switch("force", "overwrite an index that was written by hand"),
        ],
        summary: "write pkgIndex.tcl without running the sources",
        details: "The patterns default to scripts and shared libraries. What cannot be worked out is named and left \
            out, and the exit status is then 1.",
    },
    Subcommand {
        name: "cache",
        operands: "status|fill|clear ?DIR?",
        takes: ValueKind::Choice(CACHE_ACTIONS),
        ends_options: false,
        flags: &[CACHE],
        summary: "show, fill or empty the search cache",
        details: "The cache is that in DIR, or in RPACKAGE_CACHE, or else the user's. It fills itself; fill is for one \
            that others will only read.",
    },
];

pub fn command(name: &str) -> Option<&'static Subcommand> {
    COMMANDS.iter().find(|command| command.name == name)
}
