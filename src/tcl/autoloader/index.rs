//! `auto_load_index`: reading each `tclIndex` along `auto_path`.

use super::call::Call;
use crate::autoload::tcl_index::{self, Format, LAST_PATH, NAME};
use crate::discovery::index::{Evaluator, STANDS_IN_FOR};
use crate::discovery::{Environment, path};
use crate::resolver::Outcome;
use crate::tcl::ffi::{Flow, Obj, words};
use crate::tcl::search::{Frame, store_command_index};
use crate::text::{Text, text};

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

    let frame = call.frame(STANDS_IN_FOR);
    let mut evaluator = Evaluator::new(&frame);
    let mut folders = path.elements().unwrap_or_default();
    // An index may change `auto_path`, and the rest are then taken from its new value.
    for position in (0..folders.len()).rev() {
        let folder = folders.get(position).cloned().unwrap_or_else(|| Obj::new(""));

        if call.read_in_rust(&mut evaluator, folder.bytes()).is_some() {
            continue;
        }
        evaluator.yield_to_host();
        interp.set_variable("dir", &folder)?;
        frame.touch();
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
    let joined = path::join_or_ask(folder, name, |words| frame.query(words));
    joined.unwrap_or_else(|| path::child(folder, name))
}

impl Call {
    /// `None` if the index is not an ordinary one.
    fn read_in_rust(&self, evaluator: &mut Evaluator, folder: &[u8]) -> Option<()> {
        if self.tcl.builtins.replaced("", tcl_index::READ_WITH).is_some() {
            return None;
        }
        let variant = self.stock.variant;
        let entries = tcl_index::read(
            evaluator,
            folder,
            variant.source_command.words(),
            variant.stops_at_eof_char,
        )?;
        self.interp.quietly(|| store_command_index(self.interp, "auto_index", &entries)).ok()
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
        let mut settings = words!["fconfigure", channel].to_vec();
        if self.stock.variant.stops_at_eof_char {
            settings.extend(words!["-eofchar", "\x1A"]);
        }
        if frame.reads_utf8 {
            settings.extend(words!["-encoding", "utf-8"]);
        }
        if settings.len() > 2 {
            self.run("fconfigure $f", &settings).await?;
        }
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
                Ok([name, file]) => {
                    let script = text![
                        self.stock.variant.source_command.words(),
                        " ",
                        join(frame, folder, &file)
                    ];
                    let stored = store_command_index(self.interp, "auto_index", &[(name, script)]);
                    stored.map_err(|outcome| self.blame("set auto_index(", outcome))?;
                }
                Err(line) => drop(self.run("llength $line", &words!["llength", line]).await?),
            }
        }
        Ok(())
    }
}
