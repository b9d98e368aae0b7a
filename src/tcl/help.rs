//! The help of the `rpackage` program.
#![forbid(unsafe_code)]

struct Topic {
    name: &'static str,
    arguments: &'static str,
    summary: &'static str,
    details: &'static str,
}

const LEAD: &str = "rpackage ?-json? ?-path DIR ...?";

const TOPICS: [Topic; 7] = [
    Topic {
        name: "explain",
        arguments: "?-exact? NAME ?REQUIREMENT ...?",
        summary: "which version would load, from where, and why not the others",
        details: "The arguments are those of `package require`. If the require would fail,\n\
                  it gives the cause, the file and line, and the fix.",
    },
    Topic {
        name: "doctor",
        arguments: "?DIR ...?",
        summary: "every fault in the installation, or in those folders",
        details: "An error is sure to make a load fail. A warning may, or is only a surprise.\n\
                  Only errors make the exit status 1.",
    },
    Topic {
        name: "list",
        arguments: "?PATTERN?",
        summary: "names, versions, and where each comes from",
        details: "PATTERN is as for `string match`, such as 'struct::*'.",
    },
    Topic {
        name: "tree",
        arguments: "NAME|SCRIPT ?-dot?",
        summary: "dependencies, with optional ones and cycles marked",
        details: "  [optional]  under catch, try or a condition\n  \
                  [deferred]  in the body of a procedure\n  \
                  [unknown]   computed when it runs\n  \
                  -dot        write a graph for Graphviz",
    },
    Topic {
        name: "run",
        arguments: "?-lock FILE? SCRIPT ?ARG ...?",
        summary: "an unchanged script, under rpackage",
        details: "The script runs as under tclsh, and the exit status is its own.\n  \
                  -lock FILE  take the versions that FILE pins",
    },
    Topic {
        name: "lock",
        arguments: "?-check? ?-update? SCRIPT ?-o FILE?",
        summary: "pin one set of versions that go together",
        details: "Writes app.lock for app.tcl, and keeps the pins that still fit.\n  \
                  -check   write nothing, and fail if the file is stale\n  \
                  -update  choose every version anew\n  \
                  -o FILE  use FILE as the lock file",
    },
    Topic {
        name: "mkindex",
        arguments: "?-check? ?-force? DIR ?PATTERN ...?",
        summary: "write pkgIndex.tcl without running the sources",
        details: "The patterns default to *.tcl and *.so. What cannot be worked out is named and\n\
                  left out, and the exit status is then 1.\n  \
                  -check  write nothing, and fail if the index disagrees with the sources\n  \
                  -force  overwrite an index that was written by hand",
    },
];

fn topic(name: &str) -> Option<&'static Topic> {
    TOPICS.iter().find(|topic| topic.name == name)
}

pub fn overview() -> String {
    let commands: String =
        TOPICS.iter().map(|it| format!("  {:8} {}\n", it.name, it.summary)).collect();
    format!(
        "usage: {LEAD} COMMAND ?ARG ...?\n\n{commands}\n  \
         -json      write the report as JSON\n  \
         -path DIR  search DIR first; may be repeated\n  \
         --help, --version\n\n\
         `rpackage help COMMAND` says more. The exit status is 0 if all is fine, 1 for a\n\
         fault or a package not found, and 2 for wrong use.\n"
    )
}

pub fn usage(command: &str) -> String {
    match topic(command) {
        Some(topic) => format!("usage: {LEAD} {} {}\n", topic.name, topic.arguments),
        None => format!("usage: {LEAD} COMMAND ?ARG ...?\n`rpackage --help` lists the commands.\n"),
    }
}

pub fn of(command: &str) -> Option<String> {
    topic(command)
        .map(|it| format!("{}\n{}: {}.\n\n{}\n", usage(command), it.name, it.summary, it.details))
}

pub fn no_such_command(given: &str) -> String {
    let near = TOPICS.iter().find(|topic| strsim::osa_distance(given, topic.name) <= 2);
    format!(
        "unknown command {given:?}{}",
        near.map(|it| format!(": did you mean {}?", it.name)).unwrap_or_default()
    )
}
