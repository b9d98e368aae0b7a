//! Each thing that an evaluation can ask of the world, or do to it.
//!
//! Commands come here by `Run::step`, and touch the host, the disk and the variables in no other
//! way. That is what makes a replay exact.

use super::frame::Scope;
use super::state::{Evaluated, Run, UNKNOWN};
use crate::discovery::host::Variable;
use crate::discovery::replay::{Answer, Deed};
use crate::resolver::{Request, check_provided};
use crate::text::{Text, TextMap, text};

impl<'a> Run<'a, '_> {
    pub(super) fn perform(&mut self, deed: Deed, words: &[&[u8]]) -> Answer<'a> {
        let state = &mut *self.state;
        let done = |done: Evaluated<()>| done.map(|()| None);
        let known = |value: Option<Text>| value.map(Some).ok_or(UNKNOWN);
        let answer = match (deed, words) {
            (Deed::Read, [name]) => match state.look_up(name) {
                Variable::Scalar(value) => Ok(Some(value)),
                Variable::Unset => Ok(None),
                Variable::Opaque => Err(UNKNOWN),
            },
            (Deed::AskVersion, [name]) => Ok(state.provided(name)),
            (Deed::AskRequire, _) => known(self.satisfying_version(words)),
            (Deed::AskFact, _) => known(state.host.query(words)),
            (Deed::AskScript, []) => known(state.file.as_deref().map(Text::from)),
            (Deed::AskFile, [question, name]) => known(state.ask_about_file(question, name)),
            // The host answers for the global namespace, and without what is yet to be defined.
            (Deed::AskNames, _)
                if state.definitions.is_empty() && state.variables.namespace().is_empty() =>
            {
                known(state.host.query(words))
            }
            (Deed::AskOwnCommand, [name]) => Ok(state.command_of_namespace(name)),
            (Deed::AskProcedure, [name]) => {
                Ok(state.procedure(name).map(|it| text![it.0, "\0", it.1]))
            }
            (Deed::Glob, [pattern]) => known(state.glob(pattern)),
            (Deed::Set, [name, value]) => done(state.assign(name, Some(value.to_vec()))),
            (Deed::Unset, [name]) => done(state.assign(name, None)),
            (Deed::Provide, [name, version]) => done(state.provide(name, version)),
            (Deed::MakeNamespace, [name]) => done(state.make_namespace(name)),
            (Deed::Declare, [name, value]) => done(state.declare(name, value)),
            (Deed::MakeProcedure, [name, parameters, body]) => {
                done(state.make_procedure(name, parameters, body))
            }
            (Deed::Enter, [namespace, command])
                if namespace.is_empty() || state.host.falls_back_to_global(namespace) =>
            {
                let locals = (*command == b"proc").then(TextMap::default);
                state.variables.scopes.push(Scope { namespace: namespace.to_vec(), locals });
                Ok(None)
            }
            (Deed::Leave, []) => state.variables.scopes.pop().map(|_| None).ok_or(UNKNOWN),
            (Deed::Source, [file, encoding @ ..]) => {
                done(self.source_file(file, encoding.first().copied()))
            }
            _ => Err(UNKNOWN),
        };
        Ok(answer?.map(|value| self.copy(&value)))
    }

    /// A step that has no result.
    pub(super) fn act(&mut self, deed: Deed, words: &[&[u8]]) -> Evaluated<&'a [u8]> {
        Ok(self.step(deed, words).map(|_| &b""[..])?)
    }

    /// A step that must have one.
    pub(super) fn ask(&mut self, deed: Deed, words: &[&[u8]]) -> Option<&'a [u8]> {
        self.step(deed, words).ok()?
    }

    /// What `package require` gives for a package that is there already.
    fn satisfying_version(&self, words: &[&[u8]]) -> Option<Text> {
        let database = self.state.host.database();
        let request = Request::from_words(words, database.borrow().dialect)?.ok()?;
        let have = self.state.provided(&request.name)?;
        check_provided(&database.borrow(), &request, &have).ok()?;
        Some(have)
    }
}
