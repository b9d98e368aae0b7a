//! `unknown`: autoload and run again, and at a prompt the conveniences of a shell.

use super::call::Call;
use crate::autoload::prompt::{self, Recall};
use crate::autoload::traceback::{self, Trimmed};
use crate::resolver::Outcome;
use crate::script::list;
use crate::tcl::ffi::{Flow, Obj, words};
use crate::text::{Text, text};

const PENDING: &str = "::tcl::UnknownPending";
const RERUN: &str = "uplevel 1 $args";

pub async fn unknown(call: &Call) -> Flow<Obj> {
    let interp = call.interp;
    let command = call.argument("args");
    let words = command.elements().unwrap_or_default();
    let name = words.first().cloned().unwrap_or_else(|| Obj::new(""));
    let last_error =
        ["::errorInfo", "::errorCode"].map(|variable| (variable, interp.variable(variable)));

    if !interp.has_variable("::auto_noload") && call.autoload(&name).await? {
        // What went wrong on the way to a success is not the program's last error.
        interp.reset_result();
        for (variable, value) in last_error {
            match value {
                Some(value) => interp.set_variable(variable, &value)?,
                None => interp.unset(variable, None),
            }
        }
        return Err(call.rerun(&command).await);
    }
    if call.is_at_prompt()?
        && let Some(script) = call.prompt_script(&name, words.get(1..).unwrap_or_default()).await?
    {
        return Err(call.run_for_prompt(&script).await);
    }
    let code = list::join(&[b"TCL", &b"LOOKUP"[..], b"COMMAND", name.bytes()]);
    Err(call.return_error(&text!["invalid command name \"", name, "\""], &[("-errorcode", &code)]))
}

impl Call {
    async fn autoload(&self, name: &Obj) -> Flow<bool> {
        let interp = self.interp;
        let pending = Obj::new(PENDING);
        if interp.element(&pending, Some(name)).is_some() {
            let message =
                text!["self-referential recursion in \"unknown\" for command \"", name, "\""];
            return Err(self.return_error(&message, &[]));
        }
        interp.set_element(&pending, Some(name), &Obj::new("pending"))?;
        let loaded = self
            .run(
                "auto_load $name",
                &[Obj::new("auto_load"), name.clone(), self.callers_namespace()],
            )
            .await;
        interp.quietly(|| interp.unset(PENDING, Some(name)));
        match loaded {
            Ok(found) => {
                if self.ask(&words!["::tcl::array::size", PENDING]).is("0") {
                    interp.unset(PENDING, None);
                }
                interp.boolean(&found)
            }
            Err(outcome) if interp.is_unwinding() => Err(outcome),
            Err(outcome) => {
                let options = interp.options(outcome);
                let so_far = options.get("-errorinfo").map(Obj::to_text).unwrap_or_default();
                let info = Obj::new(text![so_far, "\n    (autoloading \"", name, "\")"]);
                Err(interp.set_options(&options.with("-errorinfo", info)))
            }
        }
    }

    /// Runs the command in the caller's frame, and has `unknown` end as the command does.
    async fn rerun(&self, command: &Obj) -> Outcome {
        let interp = self.interp;
        let outcome = interp.invoke(&[Obj::new("uplevel"), Obj::integer(1), command.clone()]).await;
        if outcome != Outcome::ERROR {
            return interp.set_options(&interp.options(outcome).raised_by(1));
        }
        if let Some(site) = self.site(RERUN) {
            interp.log_command(self.stock.body(), site);
        }
        if interp.is_unwinding() {
            return interp.pass_on(outcome);
        }
        let message = interp.result();
        let options = interp.options(outcome);
        let detail = |key: &str| options.get(key).map(Obj::to_text).unwrap_or_default();
        let info = detail("-errorinfo");
        let code = detail("-errorcode");
        match traceback::trim(&info, message.bytes(), command.bytes(), RERUN.as_bytes()) {
            Trimmed::Nothing => {
                interp.reset_result();
                interp.set_result(&message);
                interp.set_options(&options.without("-errorinfo").raised_by(1))
            }
            Trimmed::Remainder(info) => {
                self.return_error(message.bytes(), &[("-errorcode", &code), ("-errorinfo", info)])
            }
            Trimmed::Unchanged => interp.set_options(&options),
        }
    }

    fn is_at_prompt(&self) -> Flow<bool> {
        let typed = self.ask(&words!["::tcl::info::level"]).is("1")
            && self.packages.table.script_file().is_empty();
        let interactive = self.interp.variable("::tcl_interactive").filter(|_| typed);
        interactive.map_or(Ok(false), |value| self.interp.boolean(&value))
    }

    /// What a user who typed this means: a program, a command of the history, or a longer name.
    async fn prompt_script(&self, name: &Obj, arguments: &[Obj]) -> Flow<Option<Text>> {
        if !self.interp.has_variable("::auto_noexec") {
            let program = self.run("auto_execok $name", &words!["auto_execok", name]).await?;
            if !program.is_empty() {
                let has_console = self.command_exists(&Obj::new("console"));
                let exec = if has_console { "exec" } else { "exec >&@stdout <@stdin" };
                return Ok(Some(list::concat(&[
                    exec.as_bytes(),
                    program.bytes(),
                    &list::join(arguments),
                ])));
            }
        }
        if let Some(recall) = prompt::recall(name.bytes()) {
            let script = self.recall(recall).await?;
            self.run("tclLog $", &words!["tclLog", script]).await?;
            self.run("history change", &words!["history", "change", script, "0"]).await?;
            return Ok(Some(script.to_text()));
        }
        let mut names = self
            .ask(&words!["::tcl::info::commands", text![name, "*"]])
            .texts()
            .unwrap_or_default();
        let prefix = if name.is("::") { b"" } else { name.bytes() };
        names.retain(|candidate| candidate.starts_with(prefix));
        list::sort(&mut names);
        match &names[..] {
            [] => Ok(None),
            [only] => Ok(Some(list::join(&[&[Obj::new(only)], arguments].concat()))),
            _ => Err(self.return_error(
                &text!["ambiguous command name \"", prefix, "\": ", list::join(&names)],
                &[],
            )),
        }
    }

    async fn recall(&self, recall: Recall<'_>) -> Flow<Obj> {
        match recall {
            Recall::Last => self.run("history event\n", &words!["history", "event"]).await,
            Recall::Event(event) => {
                self.run("history event $", &words!["history", "event", event]).await
            }
            Recall::Replace { old, new } => {
                let last = self.run("history event -1", &words!["history", "event", "-1"]).await?;
                Ok(self
                    .interp
                    .query(&words!["regsub", "-all", "--", old, last, new])
                    .unwrap_or(last))
            }
        }
    }

    async fn run_for_prompt(&self, script: &[u8]) -> Outcome {
        let interp = self.interp;
        let result = "::tcl::UnknownResult";
        let options = "::tcl::UnknownOptions";
        let caught = Obj::list(&words!["::catch", script, result, options]);
        if let Err(outcome) =
            interp.invoke(&[Obj::new("uplevel"), Obj::integer(1), caught]).await.check()
        {
            return outcome;
        }
        let options = self.ask(&words!["::tcl::dict::incr", options, "-level"]);
        interp
            .invoke(&[Obj::new("return"), Obj::new("-options"), options, self.argument(result)])
            .await
    }
}
