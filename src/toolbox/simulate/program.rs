//! Where a simulation starts: a script, or one require.

use std::rc::Rc;

use crate::resolver::{Offer, Request};
use crate::text::{Text, TextSet};
use crate::toolbox::catalog::{ExtraFolders, Subject};
use crate::toolbox::scan::{self, Action, Files, Statement};
use crate::version::Version;

/// The statements of a script, or of a single require.
pub struct Program {
    pub title: Text,
    pub statements: Vec<Statement>,
    pub is_script: bool,
}

impl Program {
    pub fn script(files: &dyn Files, path: &[u8]) -> Self {
        Self { title: path.to_vec(), statements: scan::scan_program(files, path), is_script: true }
    }

    pub fn require(request: &Request) -> Self {
        let statement = Statement::certain(Action::Require(request.clone()));
        Self { title: request.wording(), statements: vec![statement], is_script: false }
    }

    pub fn subject(&self) -> Subject<'_> {
        Subject { copy: None, name: &self.title, statements: &self.statements }
    }

    /// The folders that it puts on `auto_path` and on the module path, at any time.
    pub fn folders(&self) -> ExtraFolders {
        let of = |modules: bool| {
            let changes = self.statements.iter().filter_map(|statement| match &statement.action {
                Action::Path(change) if change.of_modules == modules => Some(change),
                _ => None,
            });
            let mut seen = TextSet::default();
            changes
                .flat_map(|change| change.folders())
                .filter(|folder| seen.insert(folder.to_vec()))
                .cloned()
                .collect::<Vec<_>>()
        };
        // Each folder that is added to the module path goes to its front.
        ExtraFolders { search_path: of(false), module_path: of(true).into_iter().rev().collect() }
    }

    pub fn prefers_latest(&self) -> bool {
        self.statements.iter().any(|statement| matches!(statement.action, Action::PreferLatest))
    }

    /// The offers that it makes itself.
    pub fn offers(&self) -> impl Iterator<Item = Rc<Offer>> {
        self.statements.iter().filter_map(|statement| match &statement.action {
            Action::Offer { name, version, script: Some(script), .. } => Some(Offer::new(
                name,
                Version::parse(version).ok()?,
                script,
                statement.at.file.clone(),
            )),
            _ => None,
        })
    }
}
