//! Lines for a terminal, and what every report can do.

use serde_json::Value;

/// What a tool has found.
pub trait Report {
    /// The fields of its JSON, and of the dictionary that a Tcl command returns.
    fn data(&self) -> Value;

    fn write(&self, page: &mut Page);

    /// Whether the program's exit status is 0.
    fn is_fine(&self) -> bool;
}

/// Lines of output. Names and paths come from files, so none may steer the terminal.
pub struct Page {
    pub text: String,
    colour: bool,
}

#[derive(Clone, Copy)]
pub enum Ink {
    Plain,
    Good,
    Bad,
    Doubtful,
    Faint,
}

impl Page {
    pub fn new(colour: bool) -> Self {
        Self { text: String::new(), colour }
    }

    pub fn line(&mut self, pieces: &[(Ink, &str)]) {
        for &(ink, piece) in pieces.iter().filter(|(_, piece)| !piece.is_empty()) {
            let escape = |it: char| {
                if it.is_control() { it.escape_default().collect() } else { it.to_string() }
            };
            let piece: String = piece.chars().map(escape).collect();
            self.text += &match ink {
                Ink::Good if self.colour => format!("\x1b[32m{piece}\x1b[0m"),
                Ink::Bad if self.colour => format!("\x1b[1;31m{piece}\x1b[0m"),
                Ink::Doubtful if self.colour => format!("\x1b[33m{piece}\x1b[0m"),
                Ink::Faint if self.colour => format!("\x1b[2m{piece}\x1b[0m"),
                _ => piece,
            };
        }
        self.text.push('\n');
    }

    pub fn plain(&mut self, line: &str) {
        self.line(&[(Ink::Plain, line)]);
    }
}

pub fn count(number: usize, noun: &str) -> String {
    let ending = match noun.ends_with('x') || noun.ends_with("ch") {
        _ if number == 1 => "",
        true => "es",
        false => "s",
    };
    format!("{number} {noun}{ending}")
}

pub fn milliseconds(microseconds: u64) -> String {
    format!("{:.1} ms", microseconds as f64 / 1000.0)
}

/// The first few of many names, and how many more there are.
pub fn some_of(names: &[String]) -> String {
    const SHOWN: usize = 8;
    match names.len().saturating_sub(SHOWN) {
        0 => names.join(" "),
        more => format!("{} and {more} more", names[..SHOWN].join(" ")),
    }
}
