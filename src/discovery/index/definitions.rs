//! Namespaces, their variables, procedures and provided versions.
//!
//! Like offers, they wait for the end of the file. So we take on only what cannot fail then, and
//! what changes nothing that is already there.

use super::exception::{Evaluated, NeedsTcl};
use super::questions::IndexQuestion;
use super::state::{Evaluator, Run};
use super::variables::{base_of, is_simple};
use crate::discovery::vocabulary::{Definition, Variable};
use crate::script::forms::{array_element, qualifiers};
use crate::text::{Text, contains, replace, text};
use crate::version::Version;

/// Each is looked for among those before it.
const MAX_DEFINITIONS: usize = 200;

fn key_of(variable: &[u8]) -> Option<&[u8]> {
    array_element(variable).map(|(_, key)| key)
}

impl Evaluator<'_> {
    /// `name` in the current namespace, if it has no odd colons.
    fn full_name(&self, name: &[u8]) -> Option<Text> {
        let full = if name.starts_with(b"::") {
            name.to_vec()
        } else {
            text![self.variables.namespace(), "::", name]
        };
        let steps = replace(&base_of(&full)[2..], b"::", b"\0");
        steps
            .split(|&byte| byte == 0)
            .all(|step| !step.is_empty() && !step.contains(&b':'))
            .then_some(full)
    }

    fn has_namespace(&mut self, name: &[u8]) -> bool {
        let holds = |made: &Text| {
            made.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with(b"::"))
        };
        name.is_empty()
            || self
                .definitions
                .iter()
                .any(|definition| matches!(definition, Definition::Namespace(made) if holds(made)))
            || self.ask(IndexQuestion::Query, &[b"namespace", b"exists", name])
                == Ok(Some(b"1".into()))
    }

    pub(super) fn define(&mut self, definition: Definition) -> Evaluated<()> {
        let has_home = match &definition {
            Definition::Procedure { name, .. }
            | Definition::Declaration(name)
            | Definition::Link(name) => self.has_namespace(qualifiers(name)),
            Definition::Variable { name, .. } => self.has_namespace(qualifiers(base_of(name))),
            Definition::Namespace(_)
            | Definition::LocalArray { .. }
            | Definition::Provision { .. } => true,
        };
        if !has_home
            || self.definitions.len() >= MAX_DEFINITIONS
            || !self.holds(IndexQuestion::Accepts, &definition.words())
        {
            return Err(NeedsTcl);
        }
        self.definitions.push(definition);
        Ok(())
    }

    pub(super) fn make_definitions(&mut self) {
        if self.has_provided() {
            self.passed_guards.clear();
        }
        let index = self.transcript.files.first().filter(|_| !self.transcript.is_private);
        for definition in self.definitions.drain(..) {
            self.host.define(&definition);
            if let Definition::Procedure { name, parameters, body } = definition {
                self.host
                    .memory()
                    .borrow_mut()
                    .procedures
                    .insert(name, (parameters, body, index.map(|it| it.path.clone())));
            }
        }
    }

    /// Whether the file that has just been evaluated provides a package.
    fn has_provided(&self) -> bool {
        self.definitions.iter().any(|definition| matches!(definition, Definition::Provision { .. }))
    }

    pub(super) fn provided(&mut self, package: &[u8]) -> Option<Text> {
        let pending = self.definitions.iter().find_map(|definition| match definition {
            Definition::Provision { name, version } if name == package => Some(version.clone()),
            _ => None,
        });
        pending.or_else(|| self.ask(IndexQuestion::Provided, &[package]).ok()?)
    }

    /// A variable by its full name.
    fn defined_variable(&mut self, question: IndexQuestion, full: &[u8]) -> Variable {
        let pending = self.definitions.iter().rev().find_map(|definition| match definition {
            Definition::Variable { name, value } if name == full => {
                Some(Variable::Scalar(value.clone()))
            }
            // One of the two is an element, and the other is not.
            Definition::Variable { name, .. } if name == base_of(full) || base_of(name) == full => {
                Some(Variable::Opaque)
            }
            // The two arrays may be one.
            Definition::Variable { name, .. }
                if key_of(name).is_some_and(|key| Some(key) == key_of(full)) =>
            {
                Some(Variable::Opaque)
            }
            _ => None,
        });
        pending.unwrap_or_else(|| self.outer_variable(question, full))
    }

    /// Whether `global` or `variable` has named this variable, which then exists without a value.
    fn has_declared(&self, full: &[u8]) -> bool {
        let is_it = |definition: &Definition| matches!(definition, Definition::Link(name) | Definition::Declaration(name) if name == full);
        self.definitions.iter().any(is_it)
            || self
                .variables
                .scopes
                .iter()
                .any(|scope| scope.links.values().any(|name| name == full))
    }

    /// The full name of a variable outside any procedure, if there is no doubt about it. In a
    /// namespace, Tcl 8.6 takes a relative name for a global where there is one.
    fn resolve_variable(&mut self, name: &[u8]) -> Option<Text> {
        let full = self.full_name(name)?;
        let is_sure = name.starts_with(b"::")
            || self.variables.namespace().is_empty()
            || self.definitions.contains(&Definition::Declaration(base_of(&full).to_vec()))
            || matches!(
                self.defined_variable(IndexQuestion::VariableKind, &full),
                Variable::Scalar(_)
            )
            || (!contains(base_of(name), "::")
                && !self.has_declared(&text!["::", base_of(name)])
                && matches!(
                    self.defined_variable(IndexQuestion::VariableKind, &text!["::", base_of(name)]),
                    Variable::Unset
                ));
        is_sure.then_some(full)
    }

    pub(super) fn namespace_variable(&mut self, name: &[u8]) -> Variable {
        match self.resolve_variable(name) {
            Some(full) if full != b"::auto_path" => {
                self.defined_variable(IndexQuestion::Variable, &full)
            }
            _ => Variable::Opaque,
        }
    }

    pub(super) fn set_namespace_variable(&mut self, name: &[u8], value: Text) -> Evaluated<()> {
        let name = self.resolve_variable(name).ok_or(NeedsTcl)?;
        if name == b"::auto_path"
            || matches!(self.defined_variable(IndexQuestion::VariableKind, &name), Variable::Opaque)
        {
            return Err(NeedsTcl);
        }
        self.define(Definition::Variable { name, value })
    }

    /// The parameters and body of a procedure that an index has defined, by its full name.
    pub(super) fn procedure(&mut self, wanted: &[u8]) -> Option<(Text, Text)> {
        let pending = self.definitions.iter().rev().find_map(|definition| match definition {
            Definition::Procedure { name, parameters, body } if name == wanted => {
                Some((parameters.clone(), body.clone()))
            }
            _ => None,
        });
        pending.or_else(|| {
            let both = self.ask(IndexQuestion::Procedure, &[wanted]).ok()??;
            let end = memchr::memchr(0, &both)?;
            Some((both[..end].to_vec(), both[end + 1..].to_vec()))
        })
    }

    /// The full name of the current namespace's own command of this name, if it has one.
    pub(super) fn command_of_namespace(&mut self, name: &[u8]) -> Option<Text> {
        let full = text![self.variables.namespace(), "::", name];
        let is_it = |definition: &Definition| matches!(definition, Definition::Procedure { name, .. } if *name == full);
        if self.definitions.iter().any(is_it) {
            return Some(full);
        }
        if !self.absent_commands.contains(&full) {
            if self.ask(IndexQuestion::Query, &[b"::tcl::namespace::which", b"-command", &full])
                != Ok(Some(Text::new()))
            {
                return Some(full);
            }
            self.absent_commands.insert(full);
        }
        None
    }

    pub(super) fn provide(&mut self, name: &[u8], version: &[u8]) -> Evaluated<()> {
        let parsed = Version::parse(version).map_err(|_| NeedsTcl)?;
        match self.provided(name) {
            Some(have) if Version::parse(&have).is_ok_and(|have| have == parsed) => Ok(()),
            Some(_) => Err(NeedsTcl),
            None => {
                // No load would confirm what the cache said of this.
                self.transcript.is_private = true;
                self.define(Definition::Provision {
                    name: name.to_vec(),
                    version: version.to_vec(),
                })
            }
        }
    }

    fn make_namespace(&mut self, name: &[u8]) -> Evaluated<()> {
        if self.has_namespace(name) {
            Ok(())
        } else {
            self.define(Definition::Namespace(name.to_vec()))
        }
    }

    /// What `variable` does for one name.
    fn declare(&mut self, name: &[u8], value: Option<&[u8]>) -> Evaluated<()> {
        let full = self
            .full_name(name)
            .filter(|full| is_simple(name) && full != b"::auto_path")
            .ok_or(NeedsTcl)?;
        match (self.defined_variable(IndexQuestion::VariableKind, &full), value) {
            (Variable::Opaque, _) => return Err(NeedsTcl),
            (_, Some(value)) => self.set_namespace_variable(&full, value.to_vec())?,
            (Variable::Unset, None) => self.define(Definition::Declaration(full.clone()))?,
            (Variable::Scalar(_), None) => {}
        }
        if self.variables.is_in_namespace_eval() { Ok(()) } else { self.link(full) }
    }

    fn make_procedure(&mut self, name: &[u8], parameters: &[u8], body: &[u8]) -> Evaluated<()> {
        // Elsewhere Tcl looks for the qualifiers of a relative name in two places.
        let is_sure = name.starts_with(b"::")
            || self.variables.namespace().is_empty()
            || !contains(name, "::");
        let name =
            self.full_name(name).filter(|_| is_sure && !name.contains(&b'(')).ok_or(NeedsTcl)?;
        self.define(Definition::Procedure {
            name,
            parameters: parameters.to_vec(),
            body: body.to_vec(),
        })
    }
}

impl<'a> Run<'a, '_> {
    pub(super) fn namespace_eval(&mut self, name: &[u8], body: &'a [u8]) -> Evaluated<&'a [u8]> {
        let namespace =
            if name == b"::" { Text::new() } else { self.state.full_name(name).ok_or(NeedsTcl)? };
        if namespace.contains(&b'(') {
            return Err(NeedsTcl);
        }
        self.state.make_namespace(&namespace)?;
        self.within(&namespace, None, |this| this.script(body))
    }

    pub(super) fn variable_command(&mut self, arguments: &[&'a [u8]]) -> Evaluated<&'a [u8]> {
        for pair in arguments.chunks(2) {
            self.state.declare(pair[0], pair.get(1).copied())?;
        }
        if arguments.is_empty() { Err(NeedsTcl) } else { Ok(b"") }
    }

    pub(super) fn global_command(&mut self, names: &[&'a [u8]]) -> Evaluated<&'a [u8]> {
        if names.is_empty() || !names.iter().all(|name| is_simple(name)) {
            return Err(NeedsTcl);
        }
        // Outside a procedure it does nothing.
        if !self.state.variables.is_in_namespace_eval() {
            for name in names {
                self.state.link(text!["::", name])?;
            }
        }
        Ok(b"")
    }

    pub(super) fn define_procedure(
        &mut self,
        name: &[u8],
        parameters: &'a [u8],
        body: &[u8],
    ) -> Evaluated<&'a [u8]> {
        self.parameters(parameters)?;
        self.state.make_procedure(name, parameters, body).and(Ok(b""))
    }

    pub(super) fn call_procedure(
        &mut self,
        name: &[u8],
        arguments: &[&'a [u8]],
    ) -> Evaluated<&'a [u8]> {
        let (parameters, body) = self.state.procedure(name).ok_or(NeedsTcl)?;
        self.call(qualifiers(name), self.copy(&parameters), self.copy(&body), arguments)
    }
}
