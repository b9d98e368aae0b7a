//! A host for tests, with its files in memory and no Tcl.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::survey::{ExtraFolders, Survey, Surveyor};
use crate::events::SearchLog;
use crate::os::Unread;
use crate::resolver::{Fault, Offer};
use crate::text::Text;
use crate::toolbox::scan::{Files, Workspace};
use crate::version::Version;

/// An installation in memory.
#[derive(Default)]
pub struct FakeHost {
    files: RefCell<BTreeMap<Text, Text>>,
    offers: Vec<Rc<Offer>>,
    pub stale_in_cache: Vec<Text>,
}

impl FakeHost {
    pub fn put(&self, path: &str, contents: &str) {
        self.files.borrow_mut().insert(path.into(), contents.into());
    }

    /// A package whose index is `/lib/NAMEVERSION/pkgIndex.tcl`.
    pub fn install(&mut self, name: &str, version: &str, script: &str) {
        let index = format!("/lib/{name}{version}/pkgIndex.tcl");
        self.put(&index, &format!("package ifneeded {name} {version} {{{script}}}"));
        let version = Version::parse(version.as_bytes()).unwrap();
        self.offers.push(Offer::new(
            name.as_bytes(),
            version,
            script.as_bytes(),
            Some(index.as_bytes().into()),
        ));
    }
}

impl Files for FakeHost {
    fn read(&self, path: &[u8]) -> Result<Text, Unread> {
        self.files.borrow().get(path).cloned().ok_or(Unread::Missing)
    }

    fn list(&self, _: &[u8]) -> Result<Vec<(Text, bool)>, Unread> {
        Ok(Vec::new())
    }

    fn query(&self, _: &[&[u8]]) -> Option<Text> {
        None
    }
}

impl Workspace for FakeHost {
    fn call(&self, _: &[&[u8]]) -> Result<Text, Fault> {
        Err(Fault::new("there is no Tcl here", &["NONE"]))
    }

    fn replace(&self, path: &[u8], contents: &[u8]) -> Result<(), Fault> {
        self.files.borrow_mut().insert(path.to_vec(), contents.to_vec());
        Ok(())
    }
}

impl Surveyor for FakeHost {
    fn survey(&self, _: &ExtraFolders) -> Result<Survey, Fault> {
        Ok(Survey {
            search: SearchLog { offers: self.offers.clone(), ..SearchLog::default() },
            stale_in_cache: self.stale_in_cache.clone(),
            ..Survey::default()
        })
    }
}

/// A small seeded generator, so that a failure can be repeated.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }
}

/// One command of a load script or a program. Packages and versions are numbers.
#[derive(Debug, Clone, Copy)]
pub enum ModelCommand {
    Provide,
    /// A package, and the lowest and highest version that will do.
    Require(usize, usize, usize),
}

/// A few packages that require each other, and a model of Tcl that loads them.
#[derive(Debug)]
pub struct Model {
    /// For each package, the steps of its versions from 1 up.
    pub packages: Vec<Vec<Vec<ModelCommand>>>,
}

/// For each package, `Some(0)` while it loads and has not been provided, and then its version.
pub type Provided = Vec<Option<usize>>;

impl Model {
    pub fn random(random: &mut Random) -> Self {
        let count = 2 + random.below(3);
        let version = |random: &mut Random| {
            let mut commands = Self::requires(random, count, 0);
            commands.insert([0, 0, commands.len()][random.below(3)], ModelCommand::Provide);
            commands
        };
        let versions = |_| (0..2 + random.below(2)).map(|_| version(random)).collect();
        Self { packages: (0..count).map(versions).collect() }
    }

    pub fn requires(random: &mut Random, packages: usize, at_least: usize) -> Vec<ModelCommand> {
        let require = |random: &mut Random| {
            let (low, high) =
                [(1, 3), (1, 3), (1, 3), (1, 1), (2, 2), (1, 2), (2, 3)][random.below(7)];
            ModelCommand::Require(random.below(packages), low, high)
        };
        (0..at_least + random.below(3)).map(|_| require(random)).collect()
    }

    pub fn script(commands: &[ModelCommand], title: &str) -> String {
        let line = |command: &ModelCommand| match command {
            ModelCommand::Provide => format!("package provide {title}\n"),
            ModelCommand::Require(package, low, high) => {
                format!("package require p{package} {low}-{}\n", high + 1)
            }
        };
        commands.iter().map(line).collect()
    }

    pub fn host(&self) -> FakeHost {
        let mut host = FakeHost::default();
        for (package, versions) in self.packages.iter().enumerate() {
            for (version, commands) in (1..).zip(versions) {
                let script = Self::script(commands, &format!("p{package} {version}"));
                host.install(&format!("p{package}"), &format!("{version}"), &script);
            }
        }
        host
    }

    /// What is loaded in the end, if nothing fails. A package without a pin takes its highest version.
    pub fn run(&self, program: &[ModelCommand], pins: &[Option<usize>]) -> Option<Provided> {
        let mut provided = vec![None; self.packages.len()];
        self.load(program, (0, 0), pins, &mut provided).map(|()| provided)
    }

    fn load(
        &self,
        commands: &[ModelCommand],
        own: (usize, usize),
        pins: &[Option<usize>],
        provided: &mut Provided,
    ) -> Option<()> {
        for command in commands {
            let ModelCommand::Require(package, low, high) = *command else {
                provided[own.0] = Some(own.1);
                continue;
            };
            let versions = &self.packages[package];
            let version = provided[package].or(pins[package]).unwrap_or(high.min(versions.len()));
            if !(low..=high).contains(&version) {
                return None;
            }
            if provided[package].is_none() {
                provided[package] = Some(0);
                self.load(&versions[version - 1], (package, version), pins, provided)?;
            }
        }
        Some(())
    }
}
