//! From words to a command, its flags and its operands.

use super::table::{self, COMMANDS, COMMON, Flag, RUN, Subcommand, ValueKind};
use crate::text::{Text, lossy};

/// A command, its flags and its operands, as far as they were understood, even if there is a `problem`.
#[derive(Default)]
pub struct CommandLine {
    pub command: Option<&'static Subcommand>,
    flags: Vec<(&'static str, Text)>,
    pub operands: Vec<Text>,
    pub problem: Option<String>,
    /// All the words but `-tcl` and its value, for that Tcl to go on with.
    pub words_without_tcl: Vec<Text>,
}

/// `-name`, `--name` or `--name=value`.
fn as_flag(word: &[u8]) -> Option<(String, Option<&[u8]>)> {
    let flag =
        word.strip_prefix(b"--").or(word.strip_prefix(b"-")).filter(|rest| !rest.is_empty())?;
    let mut halves = flag.splitn(2, |&byte| byte == b'=');
    let name = halves.next().filter(|&name| name != b"h").unwrap_or(b"help");
    Some((lossy(name), halves.next()))
}

fn suggestion<'n>(given: &str, lead: &str, names: impl Iterator<Item = &'n str>) -> String {
    let distance =
        |name: &str| if name.starts_with(given) { 0 } else { strsim::osa_distance(given, name) };
    // A short name with another first letter is no slip: zsh is not a misspelt csh.
    let near = names
        .filter(|name| given.len() > 3 || name.get(..1) == given.get(..1))
        .map(|name| (distance(name), name))
        .min()
        .filter(|&(it, _)| it <= 2 && 2 * it < given.len());
    near.map(|(_, name)| format!(": did you mean {lead}{name}?")).unwrap_or_default()
}

pub fn no_such_command(given: &str) -> String {
    format!("unknown command {given:?}{}", suggestion(given, "", COMMANDS.iter().map(|it| it.name)))
}

impl CommandLine {
    pub fn parse(words: &[Text]) -> Self {
        let mut line = Self::default();
        line.problem = line.read(words).err();
        line
    }

    /// The flags of the command, or those of every command while it is not yet known.
    fn possible_flags(&self) -> impl Iterator<Item = &'static Flag> {
        let commands = self.command.map_or(&COMMANDS[..], std::slice::from_ref);
        let common: &'static [Flag] = &COMMON;
        commands.iter().flat_map(|command| command.flags).chain(common)
    }

    fn read(&mut self, all: &[Text]) -> Result<(), String> {
        let mut words = all.iter();
        self.words_without_tcl = all.to_vec();
        while let Some(word) = words.next() {
            let ends_options = self.command.is_some_and(|it| it.ends_options || self.has(RUN.name));
            match as_flag(word) {
                _ if word == b"--" && self.command.is_some() => break,
                Some((name, value)) => {
                    let kept = self.words_without_tcl.len() - words.len() - 1;
                    self.read_flag(word, &name, value, &mut words)?;
                    if name == "tcl" {
                        self.words_without_tcl.splice(kept.., words.clone().cloned());
                    }
                    // What follows the script and `-run` is the script's, even if it has a dash.
                    let is_bundle = self.command.is_some_and(|it| it.name == "bundle");
                    if is_bundle && name == RUN.name && !self.operands.is_empty() {
                        break;
                    }
                }
                None if self.command.is_none() && word == b"help" => {
                    self.flags.push(("help", Text::new()))
                }
                None if self.command.is_none() => {
                    self.command = Some(
                        table::command(&lossy(word))
                            .ok_or_else(|| no_such_command(&lossy(word)))?,
                    );
                }
                None => {
                    self.operands.push(word.clone());
                    if ends_options {
                        break;
                    }
                }
            }
        }
        self.operands.extend(words.cloned());
        let stray =
            self.flags.iter().find(|(name, _)| !self.possible_flags().any(|it| it.name == *name));
        stray.zip(self.command).map_or(Ok(()), |((name, _), command)| {
            Err(format!("{} has no option -{name}", command.name))
        })
    }

    fn read_flag(
        &mut self,
        word: &[u8],
        name: &str,
        joined: Option<&[u8]>,
        rest: &mut std::slice::Iter<Text>,
    ) -> Result<(), String> {
        let unknown = || {
            format!(
                "unknown option {}{}",
                lossy(word),
                suggestion(name, "-", self.possible_flags().map(|it| it.name))
            )
        };
        let flag = self.possible_flags().find(|flag| flag.name == name).ok_or_else(unknown)?;
        let value = match (flag.value, joined) {
            (None, None) => &[][..],
            (None, Some(_)) => return Err(format!("-{name} takes no value")),
            (Some((what, _)), joined) => {
                let value = joined
                    .or_else(|| rest.next().map(Vec::as_slice))
                    .filter(|value| !value.is_empty());
                value.ok_or_else(|| format!("-{name} needs a value: -{name} {what}"))?
            }
        };
        if let Some((_, ValueKind::Choice(choices))) = flag.value {
            choose(&format!("-{name}"), value, choices)?;
        }
        self.flags.push((flag.name, value.to_vec()));
        Ok(())
    }

    pub fn has(&self, name: &str) -> bool {
        self.values(name).next().is_some()
    }

    /// The last that was given.
    pub fn value(&self, name: &str) -> Option<Text> {
        self.values(name).last().map(<[u8]>::to_vec)
    }

    pub fn values(&self, name: &str) -> impl Iterator<Item = &[u8]> {
        self.flags.iter().filter(move |(given, _)| *given == name).map(|(_, value)| &value[..])
    }
}

pub fn choose(what: &str, given: &[u8], choices: &[&'static str]) -> Result<&'static str, String> {
    let given = lossy(given);
    let wrong = || {
        format!(
            "{what} takes one of {}, not {given:?}{}",
            choices.join(", "),
            suggestion(&given, "", choices.iter().copied())
        )
    };
    choices.iter().copied().find(|choice| *choice == given).ok_or_else(wrong)
}
