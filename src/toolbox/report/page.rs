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
    /// With no locale, Tcl makes a character of each byte of a name. Some then look like controls.
    pub holds_bytes: bool,
}

/// What a piece of a line means, which decides its colour.
#[derive(Clone, Copy)]
pub enum Style {
    Plain,
    Good,
    Bad,
    Doubtful,
    Faint,
}

impl Page {
    pub fn new(colour: bool) -> Self {
        Self { text: String::new(), colour, holds_bytes: false }
    }

    pub fn line(&mut self, pieces: &[(Style, &str)]) {
        for &(style, piece) in pieces.iter().filter(|(_, piece)| !piece.is_empty()) {
            let escape = |character: char| {
                if character.is_control() {
                    character.escape_default().collect()
                } else {
                    character.to_string()
                }
            };
            let is_harmless = self.holds_bytes && !from_bytes(piece).contains(char::is_control);
            let piece: String =
                if is_harmless { piece.into() } else { piece.chars().map(escape).collect() };
            self.text += &match style {
                Style::Good if self.colour => format!("\x1b[32m{piece}\x1b[0m"),
                Style::Bad if self.colour => format!("\x1b[1;31m{piece}\x1b[0m"),
                Style::Doubtful if self.colour => format!("\x1b[33m{piece}\x1b[0m"),
                Style::Faint if self.colour => format!("\x1b[2m{piece}\x1b[0m"),
                _ => piece,
            };
        }
        self.text.push('\n');
    }

    pub fn plain(&mut self, line: &str) {
        self.line(&[(Style::Plain, line)]);
    }
}

pub fn count(number: usize, noun: &str) -> String {
    let ending = if number == 1 {
        ""
    } else if noun.ends_with('x') || noun.ends_with("ch") {
        "es"
    } else {
        "s"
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

/// Reads as UTF-8 each run of characters that stand for bytes, if it is that.
pub fn from_bytes(text: &str) -> String {
    let is_high_byte = |character: &char| ('\u{80}'..='\u{ff}').contains(character);
    let characters: Vec<char> = text.chars().collect();
    let repair = |run: &[char]| {
        let bytes =
            is_high_byte(&run[0]).then(|| run.iter().map(|&character| character as u8).collect());
        bytes
            .and_then(|bytes| String::from_utf8(bytes).ok())
            .unwrap_or_else(|| run.iter().collect())
    };
    characters.chunk_by(|one, next| is_high_byte(one) == is_high_byte(next)).map(repair).collect()
}
