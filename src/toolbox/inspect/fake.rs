//! A host for tests, with its files in memory and no Tcl.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::survey::{Extra, Host, Survey};
use crate::events::SearchLog;
use crate::os::Unread;
use crate::resolver::{Fault, Offer};
use crate::text::Text;
use crate::toolbox::scan::{Files, Workspace};
use crate::version::Version;

#[derive(Default)]
pub struct Fake {
    files: RefCell<BTreeMap<Text, Text>>,
    offers: Vec<Rc<Offer>>,
    pub stale_in_cache: Vec<Text>,
}

impl Fake {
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

impl Files for Fake {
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

impl Workspace for Fake {
    fn call(&self, _: &[&[u8]]) -> Result<Text, Fault> {
        Err(Fault::new("there is no Tcl here", &["NONE"]))
    }

    fn replace(&self, path: &[u8], contents: &[u8]) -> Result<(), Fault> {
        self.files.borrow_mut().insert(path.to_vec(), contents.to_vec());
        Ok(())
    }
}

impl Host for Fake {
    fn survey(&self, _: &Extra) -> Result<Survey, Fault> {
        Ok(Survey {
            search: SearchLog { offers: self.offers.clone(), ..SearchLog::default() },
            module_path: Vec::new(),
            modules_name_encoding: false,
            stale_in_cache: self.stale_in_cache.clone(),
            library_path: None,
            loaded: BTreeMap::new(),
            known: Vec::new(),
            preference: Default::default(),
            pins: None,
            custom_handler: None,
        })
    }
}

/// A small seeded generator, so that a failure can be repeated.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }
}

/// One command of a load script or a program. Packages and versions are numbers.
#[derive(Debug, Clone, Copy)]
pub enum Step {
    Provide,
    /// A package, and the lowest and highest version that will do.
    Require(usize, usize, usize),
}

/// A few packages that require each other, and a model of Tcl that loads them.
#[derive(Debug)]
pub struct Universe {
    /// For each package, the steps of its versions from 1 up.
    pub packages: Vec<Vec<Vec<Step>>>,
}

/// For each package, `Some(0)` while it loads and has not been provided, and then its version.
pub type Provided = Vec<Option<usize>>;

impl Universe {
    pub fn random(dice: &mut Dice) -> Self {
        let count = 2 + dice.below(3);
        let version = |dice: &mut Dice| {
            let mut steps = Self::requires(dice, count, 0);
            steps.insert([0, 0, steps.len()][dice.below(3)], Step::Provide);
            steps
        };
        let versions = |_| (0..2 + dice.below(2)).map(|_| version(dice)).collect();
        Self { packages: (0..count).map(versions).collect() }
    }

    pub fn requires(dice: &mut Dice, packages: usize, at_least: usize) -> Vec<Step> {
        let require = |dice: &mut Dice| {
            let (low, high) =
                [(1, 3), (1, 3), (1, 3), (1, 1), (2, 2), (1, 2), (2, 3)][dice.below(7)];
            Step::Require(dice.below(packages), low, high)
        };
        (0..at_least + dice.below(3)).map(|_| require(dice)).collect()
    }

    pub fn script(steps: &[Step], title: &str) -> String {
        let line = |step: &Step| match step {
            Step::Provide => format!("package provide {title}\n"),
            Step::Require(package, low, high) => {
                format!("package require p{package} {low}-{}\n", high + 1)
            }
        };
        steps.iter().map(line).collect()
    }

    pub fn host(&self) -> Fake {
        let mut host = Fake::default();
        for (package, versions) in self.packages.iter().enumerate() {
            for (version, steps) in (1..).zip(versions) {
                let script = Self::script(steps, &format!("p{package} {version}"));
                host.install(&format!("p{package}"), &format!("{version}"), &script);
            }
        }
        host
    }

    /// What is loaded in the end, if nothing fails. A package without a pin takes its highest version.
    pub fn run(&self, program: &[Step], pins: &[Option<usize>]) -> Option<Provided> {
        let mut provided = vec![None; self.packages.len()];
        self.play(program, (0, 0), pins, &mut provided).map(|()| provided)
    }

    fn play(
        &self,
        steps: &[Step],
        own: (usize, usize),
        pins: &[Option<usize>],
        provided: &mut Provided,
    ) -> Option<()> {
        for step in steps {
            let Step::Require(package, low, high) = *step else {
                provided[own.0] = Some(own.1);
                continue;
            };
            let versions = &self.packages[package];
            let version = provided[package].or(pins[package]).unwrap_or(high.min(versions.len()));
            (low..=high).contains(&version).then_some(())?;
            if provided[package].is_none() {
                provided[package] = Some(0);
                self.play(&versions[version - 1], (package, version), pins, provided)?;
            }
        }
        Some(())
    }
}
