//! The help of the program.

use super::table::{COMMANDS, COMMON, EXIT_STATUS, Flag, Subcommand};

const WIDTH: usize = 80;

impl Flag {
    /// As the help shows it, such as `-lock FILE`.
    pub fn spelling(&self) -> String {
        self.value.map_or(format!("-{}", self.name), |(value, _)| format!("-{} {value}", self.name))
    }
}

/// `words` after `lead`, in lines that all start where the first word does.
fn wrapped<'w>(lead: &str, words: impl Iterator<Item = &'w str>) -> String {
    let mut text = lead.to_string();
    let mut column = lead.len();
    for word in words {
        if column > lead.len() {
            let fits = column + 1 + word.len() <= WIDTH;
            text += &if fits { " ".into() } else { format!("\n{:1$}", "", lead.len()) };
            column = if fits { column + 1 } else { lead.len() };
        }
        text += word;
        column += word.len();
    }
    text + "\n"
}

fn paragraph(text: &str) -> String {
    wrapped("", text.split_whitespace())
}

fn flag_list<'f>(flags: impl Iterator<Item = &'f Flag> + Clone) -> String {
    let width = flags.clone().map(|flag| flag.spelling().len()).max().unwrap_or(0);
    flags
        .map(|flag| wrapped(&format!("  {:width$}  ", flag.spelling()), flag.help.split(' ')))
        .collect()
}

pub fn usage(command: Option<&Subcommand>) -> String {
    let Some(command) = command else {
        return "usage: rpackage ?OPTION ...? COMMAND ?ARG ...?\n".into();
    };
    let flags = command
        .flags
        .iter()
        .map(|flag| flag.spelling())
        .filter(|it| !command.operands.contains(it));
    let flags: Vec<String> = flags.map(|flag| format!("?{flag}?")).collect();
    let words =
        flags.iter().map(String::as_str).chain([command.operands]).filter(|it| !it.is_empty());
    wrapped(&format!("usage: rpackage {} ", command.name), words)
}

/// Follows the message about a wrong use.
pub fn reminder(command: Option<&Subcommand>) -> String {
    match command {
        Some(known) => format!("{}`rpackage help {}` says more.\n", usage(command), known.name),
        None => format!("{}`rpackage --help` lists the commands.\n", usage(None)),
    }
}

pub fn of(command: Option<&Subcommand>) -> String {
    let Some(Subcommand { name, summary, details, flags, .. }) = command else {
        let commands: String = COMMANDS
            .iter()
            .map(|it| wrapped(&format!("  {:8} ", it.name), it.summary.split(' ')))
            .collect();
        let closing = format!(
            "Options go before or after the command, with one dash or two. `rpackage help COMMAND` says more. {EXIT_STATUS}"
        );
        return [usage(None), commands, flag_list(COMMON.iter()), paragraph(&closing)].join("\n");
    };
    let flags = flag_list(flags.iter().chain(&COMMON[..3]));
    [usage(command), paragraph(&format!("{name}: {summary}.")), paragraph(details), flags]
        .join("\n")
}
