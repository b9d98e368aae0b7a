//! `auto_load`, `auto_import` and `auto_qualify`.

use super::call::Call;
use crate::autoload::names;
use crate::resolver::Outcome;
use crate::script::forms;
use crate::tcl::ffi::{Flow, Obj, words};
use crate::text::{contains, line_of, text};

pub async fn auto_qualify(call: &Call) -> Flow<Obj> {
    Ok(Obj::list_of(names::qualify(
        call.argument("cmd").bytes(),
        call.argument("namespace").bytes(),
    )))
}

pub async fn auto_load(call: &Call) -> Flow<Obj> {
    let command = call.argument("cmd");
    let namespace = Some(call.argument("namespace")).filter(|given| !given.is_empty());
    let mut names =
        call.qualify(&command, namespace.unwrap_or_else(|| call.callers_namespace())).await?;
    if call.stock.variant.repeats_name || !names.iter().any(|name| name.bytes() == command.bytes())
    {
        names.push(command);
    }
    let found = call.load_any(&names, 0).await?
        || (call.interp.has_variable("::auto_path")
            && call
                .interp
                .boolean(&call.run("auto_load_index", &words!["auto_load_index"]).await?)?
            && call.load_any(&names, 1).await?);
    Ok(Obj::integer(found.into()))
}

pub async fn auto_import(call: &Call) -> Flow<Obj> {
    let pattern = call.argument("pattern");
    if !contains(pattern.bytes(), "::") {
        return Ok(Obj::new(""));
    }
    let patterns = call.qualify(&pattern, call.callers_namespace()).await?;
    call.run("auto_load_index", &words!["auto_load_index"]).await?;
    for pattern in patterns {
        let names = call.ask(&words!["::tcl::array::names", "auto_index", pattern]);
        for name in names.elements().unwrap_or_default() {
            if call.command_exists(&name)
                || forms::qualifiers(name.bytes()) != forms::qualifiers(pattern.bytes())
            {
                continue;
            }
            let outcome = call.run_entry(&name).await;
            call.interp.quietly(|| call.tcl.announce_autoload());
            match outcome {
                Outcome::OK | Outcome::CONTINUE => {}
                Outcome::BREAK => break,
                outcome => return Err(call.blame(&call.entry_command(), outcome)),
            }
        }
    }
    Ok(Obj::new(""))
}

impl Call {
    /// By name, because the program may have replaced `auto_qualify`.
    async fn qualify(&self, command: &Obj, namespace: Obj) -> Flow<Vec<Obj>> {
        let names = self
            .run("auto_qualify $", &[Obj::new("auto_qualify"), command.clone(), namespace])
            .await?;
        Ok(names.elements().unwrap_or_default())
    }

    fn entry_command(&self) -> String {
        format!("namespace {} :: ", self.stock.variant.entry_subcommand)
    }

    async fn run_entry(&self, name: &Obj) -> Outcome {
        match self.interp.element(&Obj::new("auto_index"), Some(name)) {
            Some(script) => {
                self.interp
                    .invoke(&words!["namespace", self.stock.variant.entry_subcommand, "::", script])
                    .await
            }
            None => self.interp.invoke(&words!["set", text!["auto_index(", name, ")"]]).await,
        }
    }

    /// Runs the entries for `names` until one defines its command. `pass` is 0 before the
    /// indexes are read, and 1 after.
    async fn load_any(&self, names: &[Obj], pass: usize) -> Flow<bool> {
        for name in names {
            if self.interp.element(&Obj::new("auto_index"), Some(name)).is_none() {
                continue;
            }
            match self.run_entry(name).await {
                Outcome::OK if self.command_exists(name) => return Ok(true),
                Outcome::OK | Outcome::CONTINUE => {}
                Outcome::BREAK => break,
                outcome => return Err(self.blame_entry(outcome, pass)),
            }
        }
        Ok(false)
    }

    fn blame_entry(&self, outcome: Outcome, pass: usize) -> Outcome {
        let body = self.stock.body();
        let entries = self.stock.commands(&self.entry_command());
        let loops = self.stock.commands("foreach name ");
        // Where both passes share one loop body, it is not compiled inline and has its own frame.
        if let (Outcome::ERROR, [entry], [first, _]) = (outcome, &entries[..], &loops[..]) {
            self.interp.log_command(
                &body[first.start..],
                entry.start - first.start..entry.end - first.start,
            );
            let line = line_of(&body[first.start..], &body[entry.clone()]);
            self.interp.add_error_info(format!("\n    (\"foreach\" body line {line})").as_bytes());
            return self.stock.blame(self.interp, outcome, loops.get(pass));
        }
        self.stock.blame(self.interp, outcome, entries.get(pass))
    }
}
