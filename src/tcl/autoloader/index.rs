//! `auto_load_index`: reading each `tclIndex` along `auto_path`.

use super::Call;
use crate::autoload::tcl_index::{self, Format};
use crate::discovery::index::{Evaluator, STANDS_IN_FOR};
use crate::discovery::{Environment, path};
use crate::os::{self, Unread};
use crate::resolver::Outcome;
use crate::tcl::ffi::{Flow, Obj, words};
use crate::tcl::frame::{Frame, PKG_SOURCE, are_builtin};
use crate::text::{Text, text};

const NAME: &[u8] = b"tclIndex";
const LAST_PATH: &str = "::tcl::auto_oldpath";

pub async fn auto_load_index(call: &Call) -> Flow<Obj> {
    let interp = call.interp;
    let last_path = interp.variable(LAST_PATH);
    let first_use =
        if last_path.is_some() { "if {[info exists auto_oldpath]" } else { "set auto_oldpath" };
    let path = call.run(first_use, &words!["set", "auto_path"]).await?;
    if last_path.is_some_and(|last| last.bytes() == path.bytes()) {
        return Ok(Obj::integer(0));
    }
    interp.set_variable(LAST_PATH, &path)?;
    call.run("llength $auto_path", &[Obj::new("llength"), path.clone()]).await?;

    let reads_utf8 = call.stock.mentions("-encoding utf-8");
    let frame = Frame { extension: &call.extension, stands_in_for: STANDS_IN_FOR, reads_utf8 };
    let mut evaluator = Evaluator::new(&frame);
    let mut folders = path.elements().unwrap_or_default();
    // An index may change `auto_path`, and the rest are then taken from its new value.
    for position in (0..folders.len()).rev() {
        let folder = folders.get(position).cloned().unwrap_or_else(|| Obj::new(""));
        interp.set_variable("dir", &folder)?;
        if call.read_in_rust(&mut evaluator, &frame, folder.bytes()).is_some() {
            continue;
        }
        evaluator.yield_to_host();
        match call.read_through_tcl(&frame, folder.bytes()).await {
            Ok(()) | Err(Outcome::CONTINUE) => {}
            Err(Outcome::BREAK) => break,
            Err(outcome) => return Err(outcome),
        }
        folders = call.argument("auto_path").elements().unwrap_or_default();
    }
    Ok(Obj::integer(1))
}

fn join(frame: &Frame, folder: &[u8], name: &[u8]) -> Text {
    let joined =
        path::join(&[folder, name]).or_else(|| frame.query(&[b"file", b"join", folder, name]));
    joined.unwrap_or_else(|| path::child(folder, name))
}

impl Call {
    /// `None` if the index is not an ordinary one.
    fn read_in_rust(&self, evaluator: &mut Evaluator, frame: &Frame, folder: &[u8]) -> Option<()> {
        let file =
            path::join(&[folder, NAME]).filter(|_| are_builtin(self.interp, &[("open", &[])]))?;
        let contents = match os::read(&evaluator.native_path(&file)?) {
            Err(Unread::Missing | Unread::BrokenLink) if !path::climbs(&file) => return Some(()),
            contents => contents.ok()?,
        };
        let text = evaluator.encodings()?.index.read_text(&contents)?;
        let (header, body) = tcl_index::split_header(&text);
        let entries = match tcl_index::format(header)? {
            Format::Script => {
                evaluator.set(b"dir", folder);
                evaluator.auto_index_entries(body).ok()?
            }
            Format::Lines => {
                let entries = tcl_index::entries(body)
                    .map(|entry| entry.map(|it| self.old_entry(frame, folder, it)));
                entries.collect::<Result<_, _>>().ok()?
            }
        };
        self.interp.quietly(|| self.store(&entries)).ok()
    }

    fn old_entry(&self, frame: &Frame, folder: &[u8], [name, file]: [Text; 2]) -> (Text, Text) {
        let source = match frame.reads_utf8 {
            _ if self.stock.mentions(PKG_SOURCE.name) => "::tcl::Pkg::source",
            true => "source -encoding utf-8",
            false => "source",
        };
        (name, text![source, " ", join(frame, folder, &file)])
    }

    fn store(&self, entries: &[(Text, Text)]) -> Flow {
        let array = Obj::new("auto_index");
        let mut script = Obj::new("");
        for (name, text) in entries {
            // Neighbours are mostly from one file.
            if script.bytes() != text {
                script = Obj::new(text);
            }
            self.interp.set_element(&array, Some(&Obj::new(name)), &script)?;
        }
        Ok(())
    }

    async fn read_through_tcl(&self, frame: &Frame<'_>, folder: &[u8]) -> Flow {
        let file = join(frame, folder, NAME);
        let channel = match self.run("open [", &words!["open", file]).await {
            Ok(channel) => channel,
            Err(outcome) if self.interp.is_unwinding() => return Err(outcome),
            Err(_) => {
                self.interp.reset_result();
                return Ok(());
            }
        };
        self.interp.set_variable("f", &channel)?;
        let flow = self.read_channel(frame, folder, &file, &channel).await;
        self.interp.query(&[Obj::new("close"), channel]);
        flow.map_err(|outcome| self.interp.pass_on(outcome))
    }

    async fn read_channel(
        &self,
        frame: &Frame<'_>,
        folder: &[u8],
        file: &[u8],
        channel: &Obj,
    ) -> Flow {
        let mut settings = words!["fconfigure", channel, "-eofchar", "\x1A"].to_vec();
        if frame.reads_utf8 {
            settings.extend(words!["-encoding", "utf-8"]);
        }
        self.run("fconfigure $f", &settings).await?;
        let header = self.run("gets $f", &words!["gets", channel]).await?;
        let Some(format) = tcl_index::format(header.bytes()) else {
            let message = text![file, " isn't a proper Tcl index file"];
            return self.run("error \"", &words!["error", message]).await.map(drop);
        };
        let body = self.run("read $f", &words!["read", channel]).await?;
        if let Format::Script = format {
            return self.run("eval [", &[Obj::new("eval"), body]).await.map(drop);
        }
        for entry in tcl_index::entries(body.bytes()) {
            match entry {
                Ok(entry) => {
                    let stored = self.store(&[self.old_entry(frame, folder, entry)]);
                    stored.map_err(|outcome| self.blame("set auto_index(", outcome))?;
                }
                Err(line) => drop(self.run("llength $line", &words!["llength", line]).await?),
            }
        }
        Ok(())
    }
}
