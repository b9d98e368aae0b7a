//! The program's output.

use std::io::{IsTerminal, stderr, stdout};

use serde_json::Value;

use super::host::{FAULT, FINE, Host, Stop};
use crate::os;
use crate::resolver::Fault;
use crate::script::list;
use crate::text::{lossy, text};
use crate::toolbox::report::{self, FaultJson, Page, Report, Style, from_bytes};

#[derive(Clone, Copy, PartialEq)]
pub enum Stream {
    Out,
    Error,
}

pub struct Console<'h> {
    pub host: &'h dyn Host,
    pub json: bool,
}

impl Console<'_> {
    /// Writes a report, and returns the exit status that goes with it.
    pub fn show(&self, report: &dyn Report) -> Result<i32, Stop> {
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
        page.holds_bytes = self.has_no_locale();
        page
    }

    pub fn to_json(&self, mut data: Value) -> String {
        fn repair_all(value: &mut Value) {
            match value {
                Value::String(text) => *text = from_bytes(text),
                Value::Array(values) => values.iter_mut().for_each(repair_all),
                Value::Object(fields) => {
                    fields.values_mut().for_each(repair_all);
                    *fields = std::mem::take(fields)
                        .into_iter()
                        .map(|(key, value)| (from_bytes(&key), value))
                        .collect();
                }
                _ => {}
            }
        }
        if self.has_no_locale() {
            repair_all(&mut data);
        }
        report::json(&data)
    }

    /// Tcl then takes each byte of a name for a character.
    fn has_no_locale(&self) -> bool {
        self.host.query(&[b"::encoding", b"system"]).is_some_and(|name| name == b"iso8859-1")
    }

    /// The same text under any locale.
    pub fn unicode(&self, text: &str) -> String {
        if self.has_no_locale() { from_bytes(text) } else { text.into() }
    }

    pub fn print_utf8(&self, text: &str) -> Result<(), Stop> {
        let text = self.unicode(text);
        self.host.query(&[b"::fconfigure", b"stdout", b"-encoding", b"utf-8"]);
        self.print(Stream::Out, &text)
    }

    /// Writes a file in UTF-8. Our own streams are added to, since a program has written there too.
    pub fn save(&self, file: &[u8], text: &str) -> Result<(), Stop> {
        match file {
            b"/dev/stdout" | b"/dev/fd/1" => self.print(Stream::Out, text),
            b"/dev/stderr" | b"/dev/fd/2" => self.print(Stream::Error, text),
            _ => Ok(self.host.replace(file, self.unicode(text).as_bytes())?),
        }
    }

    /// Bytes that are in the system's encoding already.
    pub fn print_native(&self, bytes: &[u8]) -> Result<(), Stop> {
        self.host.query(&[b"::fconfigure", b"stdout", b"-encoding", b"iso8859-1"]);
        self.print(Stream::Out, &bytes.iter().map(|&byte| char::from(byte)).collect::<String>())
    }

    pub fn print(&self, stream: Stream, text: &str) -> Result<(), Stop> {
        let channel: &[u8] = if stream == Stream::Out { b"stdout" } else { b"stderr" };
        self.host.query(&[b"::fconfigure", channel, b"-profile", b"replace"]);
        let written = self.host.call(&[b"::puts", b"-nonewline", channel, text.as_bytes()]);
        match written.and_then(|_| self.host.call(&[b"::flush", channel])) {
            // A reader that has gone away, such as `head`, has what it wants.
            Err(fault) if !fault.code.starts_with(b"POSIX EPIPE") => {
                let cause = list::split_owned(&fault.code)
                    .and_then(|mut it| it.pop().filter(|_| it.len() == 2));
                Err(Fault {
                    message: text!["can't write the output: ", cause.unwrap_or(fault.message)],
                    ..fault
                }
                .into())
            }
            _ => Ok(()),
        }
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
            let is_about_output = message.starts_with("can't write the output");
            if !is_about_output
                && self
                    .print(Stream::Out, &self.to_json(report::to_value(FaultJson::from(fault))))
                    .is_ok()
            {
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
