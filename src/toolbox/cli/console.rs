//! The program's output.

use std::io::{IsTerminal, Write, stderr, stdout};

use serde_json::Value;

use super::exit::{EarlyExit, FAULT, FINE};
use super::plain_files::{PlainFiles, posix_fault};
use super::tclsh::Tclsh;
use crate::os;
use crate::resolver::Fault;
use crate::script::list;
use crate::text::{lossy, text};
use crate::toolbox::report::{self, FaultJson, Page, Report, Style, from_bytes};
use crate::toolbox::scan::Workspace;

#[derive(Clone, Copy, PartialEq)]
pub enum Stream {
    Out,
    Error,
}

const CANNOT_WRITE: &str = "can't write the output: ";

/// Where reports and errors go.
pub struct Console<'t> {
    /// A tool writes through its Tcl, in the system's encoding. With none, the output is UTF-8.
    pub tclsh: Option<&'t dyn Tclsh>,
    pub json: bool,
}

impl Console<'_> {
    /// Writes a report, and returns the exit status that goes with it.
    pub fn show(&self, report: &dyn Report) -> Result<i32, EarlyExit> {
        self.print(Stream::Out, &self.render(report, os::wants_colour(&stdout())))?;
        Ok(if report.is_fine() { FINE } else { FAULT })
    }

    pub fn render(&self, report: &dyn Report, colour: bool) -> String {
        if self.json {
            return self.to_json(report.data());
        }
        let mut page = self.page(colour);
        report.write(&mut page);
        page.text
    }

    fn page(&self, colour: bool) -> Page {
        let mut page = Page::new(colour);
        page.holds_bytes = self.may_hold_bytes();
        page
    }

    pub fn to_json(&self, mut data: Value) -> String {
        fn repair_all(value: &mut Value) {
            match value {
                Value::String(text) => *text = from_bytes(text),
                Value::Array(values) => {
                    for element in values {
                        repair_all(element);
                    }
                }
                Value::Object(fields) => {
                    for field in fields.values_mut() {
                        repair_all(field);
                    }
                    *fields = std::mem::take(fields)
                        .into_iter()
                        .map(|(key, value)| (from_bytes(&key), value))
                        .collect();
                }
                _ => {}
            }
        }
        if self.may_hold_bytes() {
            repair_all(&mut data);
        }
        report::json(&data)
    }

    /// With no locale, Tcl takes each byte of a name for a character. Any Tcl that a traced
    /// program has may have run so.
    fn may_hold_bytes(&self) -> bool {
        let encoding = |tclsh: &dyn Tclsh| tclsh.query(&[b"::encoding", b"system"]);
        self.tclsh.is_none_or(|tclsh| encoding(tclsh).is_some_and(|name| name == b"iso8859-1"))
    }

    /// The same text under any locale.
    pub fn unicode(&self, text: &str) -> String {
        if self.may_hold_bytes() { from_bytes(text) } else { text.into() }
    }

    /// Writes a file in UTF-8. Our own streams are added to, since a program has written there too.
    pub fn save(&self, file: &[u8], text: &str) -> Result<(), EarlyExit> {
        match file {
            b"/dev/stdout" | b"/dev/fd/1" => self.print(Stream::Out, text),
            b"/dev/stderr" | b"/dev/fd/2" => self.print(Stream::Error, text),
            _ => Ok(PlainFiles.replace(file, self.unicode(text).as_bytes())?),
        }
    }

    /// Writes to standard output, whatever the locale.
    pub fn print_bytes(&self, bytes: &[u8]) -> Result<(), EarlyExit> {
        forgive_closed_pipe(write(stdout(), bytes))
    }

    pub fn print(&self, stream: Stream, text: &str) -> Result<(), EarlyExit> {
        forgive_closed_pipe(match (self.tclsh, stream) {
            (Some(tclsh), Stream::Out) => write_through(tclsh, b"stdout", text),
            (Some(tclsh), Stream::Error) => write_through(tclsh, b"stderr", text),
            (None, Stream::Out) => write(stdout(), self.unicode(text).as_bytes()),
            (None, Stream::Error) => write(stderr(), self.unicode(text).as_bytes()),
        })
    }

    /// Rewrites one line of a terminal. An empty one clears it.
    pub fn progress(&self, line: &str) {
        if stderr().is_terminal() {
            let line: String = line.chars().filter(|it| !it.is_control()).take(70).collect();
            drop(self.print(Stream::Error, &format!("\r{line:70}\r")));
        }
    }

    pub fn complain(&self, fault: &Fault) {
        let message = lossy(&fault.message);
        if self.json {
            let report = self.to_json(report::to_value(FaultJson::from(fault)));
            if self.print(Stream::Out, &report).is_ok() {
                return;
            }
        }
        let mut page = self.page(os::wants_colour(&stderr()));
        for (position, line) in message.lines().enumerate() {
            page.line(&[
                (Style::Bad, if position == 0 { "error: " } else { "" }),
                (Style::Plain, line),
            ]);
        }
        drop(self.print(Stream::Error, &page.text));
    }
}

fn write(mut stream: impl Write, bytes: &[u8]) -> Result<(), Fault> {
    let written = stream.write_all(bytes).and_then(|()| stream.flush());
    written.map_err(|error| posix_fault(CANNOT_WRITE.as_bytes(), &error))
}

fn write_through(tclsh: &dyn Tclsh, channel: &[u8], text: &str) -> Result<(), Fault> {
    tclsh.query(&[b"::fconfigure", channel, b"-profile", b"replace"]);
    let written = tclsh.call(&[b"::puts", b"-nonewline", channel, text.as_bytes()]);
    written.and_then(|_| tclsh.call(&[b"::flush", channel])).map(drop).map_err(|fault| {
        let reason = match list::split_owned(&fault.code).as_deref() {
            Some([_, _, reason]) => reason.clone(),
            _ => fault.message,
        };
        Fault { message: text![CANNOT_WRITE, reason], code: fault.code }
    })
}

/// A reader that has gone away, such as `head`, has what it wants.
fn forgive_closed_pipe(written: Result<(), Fault>) -> Result<(), EarlyExit> {
    match written {
        Err(fault) if !fault.code.starts_with(b"POSIX EPIPE") => Err(fault.into()),
        _ => Ok(()),
    }
}
