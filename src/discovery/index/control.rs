//! The commands that run scripts.

use super::exception::{Evaluated, Exception, NeedsTcl};
use super::questions::IndexQuestion;
use super::scopes::Scope;
use super::state::{COMMAND_COST, Run, boolean};
use super::values::matches;
use super::variables::is_simple;
use crate::script::{Parser, forms, list};
use crate::text::{Text, TextMap};

/// A name, and perhaps its default.
type Parameter<'a> = (&'a [u8], Option<&'a [u8]>);

impl<'a> Run<'a, '_> {
    pub(super) fn if_command(&mut self, arguments: &[&'a [u8]]) -> Evaluated<&'a [u8]> {
        let is = |word: &&[u8], keyword: &str| *word == keyword.as_bytes();
        for branch in forms::branches(arguments, is).ok_or(NeedsTcl)? {
            if branch.condition.map_or(Ok(true), |condition| self.condition(condition))? {
                return self.script(branch.body);
            }
        }
        Ok(b"")
    }

    pub(super) fn foreach(
        &mut self,
        names: &'a [u8],
        list: &'a [u8],
        body: &'a [u8],
    ) -> Evaluated<&'a [u8]> {
        let names = self.elements(names)?;
        let values = self.elements(list)?;
        if names.is_empty() {
            return Err(NeedsTcl);
        }
        let mut parser = Parser::new(body, self.arena);
        let mut commands = Vec::new();
        while let Some(command) = parser.next_command()? {
            commands.push(command);
        }
        for round in values.chunks(names.len()) {
            for (position, name) in names.iter().enumerate() {
                self.store(name, round.get(position).copied().unwrap_or_default())?;
            }
            self.state.spend(COMMAND_COST + body.len())?;
            match self.with_loop(true, |this| this.commands(&commands)) {
                Ok(_) | Err(Exception::Continue) => {}
                Err(Exception::Break) => break,
                Err(stop) => return Err(stop),
            }
        }
        Ok(b"")
    }

    /// Runs the body of a loop, or a script that `break` and `continue` cannot leave as they do that.
    pub(super) fn with_loop<T>(&mut self, is_in_loop: bool, run: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.state.is_in_loop, is_in_loop);
        let value = run(self);
        self.state.is_in_loop = outer;
        value
    }

    pub(super) fn subst(&mut self, options: &[&[u8]], text: &'a [u8]) -> Evaluated<&'a [u8]> {
        let turned_off = |option: &&[u8]| match *option {
            b"-nobackslashes" => Ok(b'\\'),
            b"-nocommands" => Ok(b'['),
            b"-novariables" => Ok(b'$'),
            _ => Err(NeedsTcl),
        };
        let off: Vec<u8> = options.iter().map(turned_off).collect::<Evaluated<_>>()?;
        self.state.spend(text.len())?;
        let parts = Parser::new(text, self.arena).substitutions(|byte| !off.contains(&byte))?;
        match self.nested(|this| this.with_loop(false, |this| this.parts(parts))) {
            Err(Exception::Return(_)) => Err(NeedsTcl),
            evaluated => evaluated,
        }
    }

    pub(super) fn switch(&mut self, arguments: &[&'a [u8]]) -> Evaluated<&'a [u8]> {
        let (is_glob, subject, arms) = match *arguments {
            [subject, arms]
            | [b"--" | b"-exact", subject, arms]
            | [b"-exact", b"--", subject, arms] => (false, subject, arms),
            [b"-glob", subject, arms] | [b"-glob", b"--", subject, arms] => (true, subject, arms),
            _ => return Err(NeedsTcl),
        };
        let arms = self.elements(arms)?;
        if arms.len() % 2 != 0 || arms.last().is_none_or(|&body| body == b"-") {
            return Err(NeedsTcl);
        }
        for (position, &pattern) in arms.iter().enumerate().step_by(2) {
            self.state.spend(pattern.len().saturating_mul(subject.len()))?;
            let is_default = pattern == b"default" && position + 2 == arms.len();
            if is_default
                || if is_glob {
                    matches(pattern, subject).ok_or(NeedsTcl)?
                } else {
                    pattern == subject
                }
            {
                let body = arms[position + 1..].iter().step_by(2).find(|&&body| body != b"-");
                return self.script(body.ok_or(NeedsTcl)?);
            }
        }
        Ok(b"")
    }

    pub(super) fn catch(&mut self, script: &'a [u8], name: Option<&[u8]>) -> Evaluated<&'a [u8]> {
        let result = match self.with_loop(false, |this| this.script(script)) {
            Err(Exception::Return(_)) => return Err(NeedsTcl),
            evaluated => evaluated?,
        };
        name.map(|name| self.store(name, result)).transpose()?;
        Ok(boolean(false))
    }

    pub(super) fn apply(
        &mut self,
        lambda: &'a [u8],
        arguments: &[&'a [u8]],
    ) -> Evaluated<&'a [u8]> {
        let ([parameters, body] | [parameters, body, b"::"]) = self.elements(lambda)?[..] else {
            return Err(NeedsTcl);
        };
        self.call(b"", parameters, body, arguments)
    }

    pub(super) fn parameters(&mut self, list: &'a [u8]) -> Evaluated<Vec<Parameter<'a>>> {
        let all = self.elements(list)?;
        let parameter = |written: &'a [u8]| match self.elements(written)?[..] {
            [name] if is_simple(name) => Ok((name, None)),
            [name, default] if is_simple(name) && name != b"args" => Ok((name, Some(default))),
            _ => Err(NeedsTcl),
        };
        all.into_iter().map(parameter).collect()
    }

    /// Runs the body of a procedure of that namespace.
    pub(super) fn call(
        &mut self,
        namespace: &[u8],
        parameters: &'a [u8],
        body: &'a [u8],
        arguments: &[&'a [u8]],
    ) -> Evaluated<&'a [u8]> {
        let parameters = self.parameters(parameters)?;
        let mut arguments = arguments.iter().copied();
        let mut locals = TextMap::default();
        for (position, &(name, default)) in parameters.iter().enumerate() {
            let value = match name {
                b"args" if position + 1 == parameters.len() => {
                    list::join(&arguments.by_ref().collect::<Vec<_>>())
                }
                _ => arguments.next().or(default).ok_or(NeedsTcl)?.to_vec(),
            };
            if locals.insert(name.to_vec(), value).is_some() {
                return Err(NeedsTcl);
            }
        }
        if arguments.next().is_some() {
            return Err(NeedsTcl);
        }
        self.within(namespace, Some(locals), |this| this.body(body))
    }

    /// Runs in the frame of a procedure with these locals, or else in that of `namespace eval`.
    pub(super) fn within<T>(
        &mut self,
        namespace: &[u8],
        locals: Option<TextMap<Text>>,
        run: impl FnOnce(&mut Self) -> Evaluated<T>,
    ) -> Evaluated<T> {
        if !namespace.is_empty()
            && !self.state.holds(IndexQuestion::FallsBackToGlobal, &[namespace])
        {
            return Err(NeedsTcl);
        }
        self.state.variables.scopes.push(Scope {
            namespace: namespace.to_vec(),
            locals,
            links: TextMap::default(),
        });
        let evaluated = self.with_loop(false, run);
        self.state.variables.scopes.pop();
        evaluated
    }
}
