//! Writes the manual page and the completions from the table, and checks the committed ones.

use std::path::Path;
use std::{env, fs};

use super::completions;
use super::table::{COMMANDS, COMMON, EXIT_STATUS, Flag};

const ENVIRONMENT: [(&str, &str); 7] = [
    ("RPACKAGE_CACHE", "The folder of the search cache, or auto for the user's."),
    (
        "RPACKAGE_VERBOSE",
        "With 1, each interpreter says whether it has rpackage, and when Tcl searches by itself.",
    ),
    ("RPACKAGE_DISABLE", "With 1, the file that enable has written does nothing."),
    ("RPACKAGE_LIBRARY", "The shared library to load, in place of the installed one."),
    (
        "LD_PRELOAD, TCLLIBPATH",
        "exec, trace, lock -run and env add a part of rpackage to one of these.",
    ),
    (
        "TCL_LIBRARY",
        "run and -try name a folder of rpackage here, and keep any earlier value in RPACKAGE_TCL_LIBRARY.",
    ),
    ("NO_COLOR", "If it is not empty, there is no colour on a terminal either."),
];

fn roff(text: &str) -> String {
    text.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq").replace('`', "")
}

fn flags(flags: &[Flag]) -> String {
    flags
        .iter()
        .map(|flag| format!(".TP\n\\fB{}\\fR\n{}\n", roff(&flag.spelling()), roff(flag.help)))
        .collect()
}

fn page() -> String {
    let mut page = String::from(
        ".\\\" Written by `make generated` from src/toolbox/cli/table.rs.\n\
         .TH RPACKAGE 1 \"\" rpackage \"User Commands\"\n\
         .SH NAME\nrpackage \\- speed up, explain, trace and lock the packages of Tcl programs\n\
         .SH SYNOPSIS\n\\fBrpackage\\fR ?OPTION ...? COMMAND ?ARG ...?\n\
         .SH DESCRIPTION\n\\fBrpackage\\fR answers for the \\fBtclsh\\fR on PATH, or the one that \\fB\\-tcl\\fR names.\n\
         help, env, exec, trace and lock \\-run need none, and doctor says why one does not start.\n\
         Options go before or after the command, with one dash or two.\n\
         .SH OPTIONS\n",
    );
    page += &(flags(&COMMON) + ".SH COMMANDS\n");
    for command in &COMMANDS {
        let title = format!("{} {}", command.name, command.operands);
        page += &format!(
            ".SS \"{}\"\n{}: {}.\n",
            roff(title.trim()),
            command.name,
            roff(command.summary)
        );
        page += &format!("{}\n{}", roff(command.details), flags(command.flags));
    }
    page += ".SH ENVIRONMENT\n";
    page.extend(ENVIRONMENT.map(|(name, text)| format!(".TP\n.B {name}\n{}\n", roff(text))));
    page + &format!(
        ".SH EXIT STATUS\n{}\n.SH SEE ALSO\n.BR rpackage (3tcl),\n.BR rpackage (3),\n.BR package (3tcl)\n",
        roff(EXIT_STATUS)
    )
}

#[test]
fn generated_files_are_current() {
    for (file, text) in [
        ("docs/man/rpackage.1", page()),
        ("tcl-ext/completions/rpackage.bash", completions::bash()),
        ("tcl-ext/completions/rpackage.fish", completions::fish()),
        ("tcl-ext/completions/rpackage.zsh", completions::zsh()),
    ] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(file);
        if env::var_os("RPACKAGE_GENERATE").is_some() {
            crate::os::replace_file(path.as_os_str().as_encoded_bytes(), text.as_bytes()).unwrap();
        }
        assert!(fs::read_to_string(path).unwrap() == text, "{file} is stale: run `make generated`");
    }
}
