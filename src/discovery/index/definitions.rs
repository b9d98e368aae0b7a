//! Namespaces, their variables, procedures and provided versions.
//!
//! Like offers, they wait for the end of the file. So we take on only what cannot fail then, and
//! what changes nothing that is already there.

use std::rc::Rc;

use super::frame::Scope;
use super::state::{Evaluated, Evaluator, Run, UNKNOWN};
use super::variables::is_simple;
use crate::discovery::host::{Definition, Variable};
use crate::discovery::replay::Deed;
use crate::script::forms::{array_element, qualifiers};
use crate::text::{Text, contains, replace, text};
use crate::version::Version;

/// Each is looked for among those before it.
const MAX_DEFINITIONS: usize = 200;

fn base_of(variable: &[u8]) -> &[u8] {
    array_element(variable).map_or(variable, |(array, _)| array)
}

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

    fn has_namespace(&self, name: &[u8]) -> bool {
        let holds = |made: &Text| {
            made.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with(b"::"))
        };
        name.is_empty()
            || self
                .definitions
                .iter()
                .any(|it| matches!(it, Definition::Namespace(made) if holds(made)))
            || self
                .host
                .query(&[b"namespace", b"exists", name])
                .is_some_and(|answer| answer == b"1")
    }

    fn define(&mut self, definition: Definition) -> Evaluated<()> {
        let has_home = match &definition {
            Definition::Procedure { name, .. } => self.has_namespace(qualifiers(name)),
            Definition::Variable { name, .. } => self.has_namespace(qualifiers(base_of(name))),
            Definition::Namespace(_) | Definition::Provision { .. } => true,
        };
        if !has_home || self.definitions.len() >= MAX_DEFINITIONS || !self.host.accepts(&definition)
        {
            return Err(UNKNOWN);
        }
        self.definitions.push(definition);
        Ok(())
    }

    pub(super) fn make_definitions(&mut self) {
        for definition in self.definitions.drain(..) {
            self.host.define(&definition);
            if let Definition::Procedure { name, parameters, body } = definition {
                self.host
                    .memory()
                    .borrow_mut()
                    .procedures
                    .insert(name, Rc::new((parameters, body)));
            }
        }
    }

    pub(super) fn provided(&self, package: &[u8]) -> Option<Text> {
        let pending = self.definitions.iter().find_map(|definition| match definition {
            Definition::Provision { name, version } if name == package => Some(version.clone()),
            _ => None,
        });
        pending.or_else(|| self.host.provided(package))
    }

    /// A variable by its full name.
    fn defined_variable(&self, full: &[u8]) -> Variable {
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
                if key_of(name).is_some_and(|it| Some(it) == key_of(full)) =>
            {
                Some(Variable::Opaque)
            }
            _ => None,
        });
        pending.unwrap_or_else(|| self.host.variable(full))
    }

    /// The full name of a variable outside any procedure, if there is no doubt about it. In a
    /// namespace, Tcl 8.6 takes a relative name for a global where there is one.
    fn resolve_variable(&self, name: &[u8]) -> Option<Text> {
        let full = self.full_name(name)?;
        let is_sure = name.starts_with(b"::")
            || self.variables.namespace().is_empty()
            || matches!(self.defined_variable(&full), Variable::Scalar(_))
            || (!contains(base_of(name), "::")
                && matches!(self.defined_variable(&text!["::", base_of(name)]), Variable::Unset));
        is_sure.then_some(full)
    }

    pub(super) fn namespace_variable(&self, name: &[u8]) -> Variable {
        match self.resolve_variable(name) {
            Some(full) if full != b"::auto_path" => self.defined_variable(&full),
            _ => Variable::Opaque,
        }
    }

    pub(super) fn set_namespace_variable(&mut self, name: &[u8], value: Text) -> Evaluated<()> {
        let name = self.resolve_variable(name).ok_or(UNKNOWN)?;
        if name == b"::auto_path" || matches!(self.defined_variable(&name), Variable::Opaque) {
            return Err(UNKNOWN);
        }
        self.define(Definition::Variable { name, value })
    }

    /// The parameters and body of a procedure that an index has defined, by its full name.
    pub(super) fn procedure(&self, wanted: &[u8]) -> Option<Rc<(Text, Text)>> {
        let pending = self.definitions.iter().rev().find_map(|definition| match definition {
            Definition::Procedure { name, parameters, body } if name == wanted => {
                Some(Rc::new((parameters.clone(), body.clone())))
            }
            _ => None,
        });
        let known = || self.host.memory().borrow().procedures.get(wanted).cloned();
        pending.or_else(|| known().filter(|it| self.host.has_procedure(wanted, &it.0, &it.1)))
    }

    /// The full name of the current namespace's own command of this name, if it has one.
    pub(super) fn command_of_namespace(&mut self, name: &[u8]) -> Option<Text> {
        let full = text![self.variables.namespace(), "::", name];
        if self.procedure(&full).is_some() {
            return Some(full);
        }
        if !self.absent_commands.contains(&full) {
            let found = self.host.query(&[b"::tcl::namespace::which", b"-command", &full]);
            if found.is_none_or(|it| !it.is_empty()) {
                return Some(full);
            }
            self.absent_commands.insert(full);
        }
        None
    }

    pub(super) fn provide(&mut self, name: &[u8], version: &[u8]) -> Evaluated<()> {
        let parsed = Version::parse(version).map_err(|_| UNKNOWN)?;
        match self.provided(name) {
            Some(have) if Version::parse(&have).is_ok_and(|have| have == parsed) => Ok(()),
            Some(_) => Err(UNKNOWN),
            None => self
                .define(Definition::Provision { name: name.to_vec(), version: version.to_vec() }),
        }
    }

    pub(super) fn make_namespace(&mut self, name: &[u8]) -> Evaluated<()> {
        if self.has_namespace(name) {
            Ok(())
        } else {
            self.define(Definition::Namespace(name.to_vec()))
        }
    }

    pub(super) fn declare(&mut self, name: &[u8], value: &[u8]) -> Evaluated<()> {
        let in_namespace = matches!(self.variables.scopes.last(), Some(Scope { locals: None, .. }));
        let name = self.full_name(name).filter(|_| in_namespace && is_simple(name));
        self.set_namespace_variable(&name.ok_or(UNKNOWN)?, value.to_vec())
    }

    pub(super) fn make_procedure(
        &mut self,
        name: &[u8],
        parameters: &[u8],
        body: &[u8],
    ) -> Evaluated<()> {
        // Elsewhere Tcl looks for the qualifiers of a relative name in two places.
        let is_sure = name.starts_with(b"::")
            || self.variables.namespace().is_empty()
            || !contains(name, "::");
        let name =
            self.full_name(name).filter(|_| is_sure && !name.contains(&b'(')).ok_or(UNKNOWN)?;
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
            if name == b"::" { Text::new() } else { self.state.full_name(name).ok_or(UNKNOWN)? };
        if namespace.contains(&b'(') {
            return Err(UNKNOWN);
        }
        self.act(Deed::MakeNamespace, &[&namespace])?;
        self.within(&namespace, b"namespace", |this| this.script(body))
    }

    /// `variable`, with a value for each name.
    pub(super) fn variable_command(&mut self, arguments: &[&'a [u8]]) -> Evaluated<&'a [u8]> {
        arguments.chunks(2).try_for_each(|pair| self.act(Deed::Declare, pair).map(drop))?;
        if arguments.is_empty() { Err(UNKNOWN) } else { Ok(b"") }
    }

    pub(super) fn define_procedure(
        &mut self,
        name: &[u8],
        parameters: &'a [u8],
        body: &[u8],
    ) -> Evaluated<&'a [u8]> {
        self.parameters(parameters)?;
        self.act(Deed::MakeProcedure, &[name, parameters, body])
    }

    pub(super) fn call_procedure(
        &mut self,
        name: &[u8],
        arguments: &[&'a [u8]],
    ) -> Evaluated<&'a [u8]> {
        let procedure = self.ask(Deed::AskProcedure, &[name]).ok_or(UNKNOWN)?;
        // Tcl's strings have no such byte.
        let end = memchr::memchr(0, procedure).ok_or(UNKNOWN)?;
        self.call(qualifiers(name), &procedure[..end], &procedure[end + 1..], arguments)
    }
}
