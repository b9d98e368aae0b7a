//! Procedures. Each call is followed for the variables that it sets. Its statements count where it
//! decides what loads: if it sources a file or changes a path, or if a load script makes it. Any
//! other body counts as run later.

use std::rc::Rc;

use super::heuristics::may_matter;
use super::procedures::ScannedProc;
use super::scanner::{DeferredScript, Scanner};
use super::script_text::ScriptText;
use super::statement::{Action, Certainty, Statement};
use super::variables::Value;
use crate::script::{Command, Word, forms, list};
use crate::text::text;

/// Past this much work no more calls are followed, since their number can double at each level.
const MAX_WORK_IN_CALLS: usize = crate::script::MAX_WORK / 4;

/// How many bytes we read of procedures that are not known to matter.
const MAX_TRIED: usize = 256 << 10;

impl Scanner<'_> {
    pub(super) fn define(
        &mut self,
        name: &Word,
        parameters: &Word,
        body: &Word,
        script_text: &ScriptText,
    ) {
        self.work += 1;
        let name = self.word(name, script_text).unwrap_or_default();
        let name = self.variables.qualify(&name);
        let Some(body) = body.body() else { return };
        if may_matter(body) {
            let namespace = forms::qualifiers(&name).to_vec();
            self.defer(
                body,
                DeferredScript {
                    namespace,
                    procedure: Some(forms::tail(&name).into()),
                    is_guess: false,
                    defined: self.work,
                },
                script_text,
            );
        }
        if let Some(parameters) =
            parameters.literal().filter(|_| self.certainty != Certainty::Deferred)
        {
            let parameters = parameters.into_owned();
            let at = script_text.locate(body);
            let procedure = ScannedProc { name, parameters, body: body.to_vec(), at };
            self.procedures.define(procedure, self.certainty.is_unconditional());
        }
    }

    /// Follows the call, if it is one. True if that has told all there is to the command.
    pub(super) fn follow_call(&mut self, words: &[Option<&[u8]>], command: &Command) -> bool {
        let [Some(name), arguments @ ..] = words else { return false };
        let Some(procedure) = self.callee(name) else { return false };
        let matters = self.in_load_script() || self.procedures.may_set_path(name);
        self.tried += if matters { 0 } else { 64 + procedure.body.len() };
        if self.work > MAX_WORK_IN_CALLS
            || self.depth > crate::script::MAX_DEPTH / 2
            || (!matters && self.tried > MAX_TRIED)
        {
            self.doubt_mentioned(&procedure);
            return false;
        }
        let is_counted =
            !command.words.iter().any(|word| word.expand) || !arguments.contains(&None);
        let arguments: Vec<Value> =
            arguments.iter().map(|argument| argument.map(<[u8]>::to_vec)).collect();
        let before = self.statements.len();
        self.calls.push((Rc::clone(&procedure), self.variables.scope.clone()));
        self.in_new_frame(forms::qualifiers(&procedure.name).to_vec(), |this| {
            if is_counted {
                this.bind(&procedure.parameters, &arguments);
            }
            this.script(
                &procedure.body,
                &ScriptText::starting(procedure.at.clone(), &procedure.body),
            )
        });
        self.calls.pop();
        let decides = |statement: &Statement| {
            statement.certainty != Certainty::Deferred
                && matches!(statement.action, Action::Path(_) | Action::Source(_))
        };
        if !matters && !self.statements[before..].iter().any(decides) {
            self.statements.truncate(before);
        }
        matters
    }

    /// The procedure that this name calls now, unless that is under way.
    pub(super) fn callee(&self, name: &[u8]) -> Option<Rc<ScannedProc>> {
        if self.certainty == Certainty::Deferred {
            return None;
        }
        let defined = |full: &[u8]| self.procedures.get(full).or_else(|| self.helpers?.get(full));
        let procedure =
            defined(&self.variables.qualify(name)).or_else(|| defined(&text!["::", name]))?;
        let is_recursive = self.calls.iter().any(|(open, _)| Rc::ptr_eq(open, procedure));
        (!is_recursive).then(|| Rc::clone(procedure))
    }

    /// Forgets each variable that a procedure names, since a call that is not followed may set it.
    fn doubt_mentioned(&mut self, procedure: &ScannedProc) {
        let namespace = forms::qualifiers(&procedure.name);
        for word in procedure.body.split(|byte| b" \t\r\n;{}[]".contains(byte)) {
            if !word.is_empty() && !word.starts_with(b"$") {
                let name = word.strip_prefix(b"::").unwrap_or(word);
                self.variables.doubt(&text![namespace, "::", name]);
                self.variables.doubt(&text!["::", name]);
            }
        }
    }

    pub(super) fn bind(&mut self, parameters: &[u8], arguments: &[Value]) {
        for (position, parameter) in list::split(parameters).into_iter().flatten().enumerate() {
            let parts = list::split_owned(&parameter).unwrap_or_default();
            let Some(name) = parts.first() else { continue };
            let value = if name == b"args" {
                let rest: Option<Vec<_>> = arguments.iter().skip(position).cloned().collect();
                rest.map(|rest| list::join(&rest))
            } else {
                arguments.get(position).cloned().unwrap_or_else(|| parts.get(1).cloned())
            };
            self.variables.set(name, value);
        }
    }
}
