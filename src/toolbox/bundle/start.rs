//! The scripts that start a bundle: those of `tcl-ext/bundle`, with what was worked out for it.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::contents::Contents;
use super::host::Bundler;
use super::layout::{INTERNAL, Layout};
use super::load_script::{self, escaped, escaped_name};
use super::options::Form;
use super::paths;
use super::plan::{Plan, internal};
use super::runtime;
use super::scripts::is_for_wish;
use super::tcl_itself::{TclItself, tcl_names};
use crate::discovery::path;
use crate::os;
use crate::resolver::Offer;
use crate::script::list;
use crate::text::{Text, find, text};
use crate::toolbox::catalog::CopyKind;
use crate::toolbox::scan::read_script;

const MAIN: &str = include_str!("../../../tcl-ext/bundle/main.tcl");
const SETUP: &str = include_str!("../../../tcl-ext/bundle/setup.tcl");
const SEARCH: &str = include_str!("../../../tcl-ext/bundle/search.tcl");
const THREADS: &str = include_str!("../../../tcl-ext/bundle/threads.tcl");
const STARTER: &str = include_str!("../../../tcl-ext/bundle/starter.sh");
const WINDOWS_STARTER: &str = include_str!("../../../tcl-ext/bundle/starter.cmd");

/// The script that stands for the shell of a bundle that has one.
const SHELL_STARTER: &str = "tcl/bin/tclsh";

/// All that the start of one bundle depends on.
pub struct Start<'s> {
    pub host: &'s dyn Bundler,
    pub tcl: &'s TclItself,
    pub form: Form,
    pub layout: &'s Layout,
    pub script: &'s [u8],
    pub packages: &'s [Contents<'s>],
    pub neighbours: &'s [Contents<'s>],
    /// Some script asks which packages there are, perhaps after a miss that is only meant to search.
    pub lists_packages: bool,
    pub tcl_modules: &'s [Rc<Offer>],
    pub misses: &'s BTreeSet<Text>,
    pub has_libraries: bool,
}

/// The lines of a template, without each `#if` block that names something not in `features`.
fn with_features(template: &str, features: &[&str]) -> String {
    let mut text = String::new();
    let mut is_on = true;
    for line in template.lines() {
        if let Some(wanted) = line.strip_prefix("#if ") {
            is_on = wanted.split(' ').all(|feature| features.contains(&feature));
        } else if line == "#end" {
            is_on = true;
        } else if is_on {
            text.extend([line, "\n"]);
        }
    }
    text
}

fn quoted_list<T: AsRef<[u8]>>(elements: impl IntoIterator<Item = T>) -> Text {
    text!["\"", escaped(&list::join(&Vec::from_iter(elements))), "\""]
}

impl Start<'_> {
    /// `starter` is the name of the file that starts the program.
    pub fn add_to(&self, plan: &mut Plan, starter: &[u8]) {
        let main = MAIN.replace("@OLDEST@", &self.tcl.oldest());
        plan.make(&internal("main.tcl"), main.into(), 0o644);
        plan.make(
            &internal("setup.tcl"),
            text![SETUP, self.settings(), self.offers("offer", self.packages)],
            0o644,
        );
        plan.make(
            &internal("neighbours.tcl"),
            self.offers("offerNeighbours", self.neighbours),
            0o644,
        );
        plan.make(&internal("search.tcl"), SEARCH.into(), 0o644);
        plan.make(&internal("threads.tcl"), THREADS.into(), 0o644);
        let libraries = if self.has_libraries { "libraries" } else { "" };
        match self.form {
            Form::Plain if os::IS_WINDOWS => plan.make(starter, self.windows_starter(), 0o755),
            Form::Plain => {
                let text = self.starter(INTERNAL, &["program", "machine-tcl", libraries]);
                plan.make(starter, text, 0o755);
            }
            Form::WithTcl => {
                plan.make(
                    starter,
                    self.starter(INTERNAL, &["program", "own-tcl", libraries]),
                    0o755,
                );
                let shell = self.starter("../..", &["own-tcl", libraries]);
                plan.make(&internal(SHELL_STARTER), shell, 0o755);
            }
            Form::OneFile => {}
        }
    }

    fn starter(&self, root: &str, features: &[&str]) -> Text {
        let (shells, others) = match self.tcl.major() {
            "8" => ("tclsh8.6 tclsh", "tclsh9.0 tclsh9.1 tclsh8.5"),
            _ => ("tclsh9.0 tclsh9.1 tclsh", "tclsh8.6 tclsh8.5"),
        };
        with_features(STARTER, features)
            .replace("@ROOT@", root)
            .replace("@VERSION@", &self.tcl.version)
            .replace("@OLDEST@", &self.tcl.oldest())
            .replace("@SHELLS@", shells)
            .replace("@OTHER_SHELLS@", others)
            .into()
    }

    fn windows_starter(&self) -> Text {
        let shells = match self.tcl.major() {
            "8" => "tclsh86.exe tclsh86t.exe tclsh.exe",
            _ => "tclsh90.exe tclsh91.exe tclsh.exe",
        };
        with_features(WINDOWS_STARTER, &[])
            .replace("@ROOT@", INTERNAL)
            .replace("@OLDEST@", &self.tcl.oldest())
            .replace("@SHELLS@", shells)
            .replace('\n', "\r\n")
            .into()
    }

    /// What stands between double quotes for a path from the internal folder.
    fn name(&self, place: &[u8]) -> Text {
        escaped_name(&self.host.encode(place))
    }

    fn settings(&self) -> Text {
        let quoted = |place: &[u8]| text!["\"", self.name(place), "\""];
        let mut folders = BTreeSet::new();
        for contents in self.packages {
            let place = contents.folder().and_then(|folder| self.layout.find(folder));
            folders.extend(place.map(|place| quoted(&place)));
        }
        let names = self.packages.iter().filter(|it| it.package.kind != CopyKind::Program);
        let shell = if self.form == Form::WithTcl { SHELL_STARTER } else { "" };
        let values = [
            ("script", quoted(&self.layout.place(self.script))),
            ("isForWish", u8::from(is_for_wish(self.host.tcl(), self.script)).to_string().into()),
            ("listsPackages", u8::from(self.lists_packages).to_string().into()),
            ("library", quoted(&runtime::library_place(self.form, self.tcl))),
            ("shell", quoted(shell.as_bytes())),
            ("names", quoted_list(names.map(|it| &it.package.offer.name))),
            ("misses", quoted_list(self.misses)),
            ("tclNames", quoted_list(tcl_names())),
            ("tclModules", quoted_list(self.module_hints())),
            ("folders", text!["[list ", Vec::from_iter(folders).join(&b' '), "]"]),
        ];
        let mut text = Text::from("\nnamespace eval ::rpackage::bundle {\n");
        for (name, value) in values {
            text.extend(text!["    variable ", name, " ", value, "\n"]);
        }
        text![text, "}\n"]
    }

    /// Where this Tcl has each of its modules, from its library. Another release has other files.
    fn module_hints(&self) -> Vec<Text> {
        let library = &self.tcl.library;
        let mut hints = Vec::new();
        for offer in self.tcl_modules {
            let file = offer.origin.as_deref().unwrap_or_default();
            let beside = || Some(text!["../", paths::below(file, paths::parent(library))?]);
            if let Some(place) = paths::below(file, library).map(<[u8]>::to_vec).or_else(beside) {
                hints.push(offer.name.to_vec());
                hints.push(list::join(&[offer.version.to_string().into_bytes(), place]));
            }
        }
        hints
    }

    fn offers(&self, procedure: &str, packages: &[Contents]) -> Text {
        let mut text = text!["\nproc ::rpackage::bundle::", procedure, " {root} {\n"];
        // The program makes its own offers as it runs.
        for contents in packages.iter().filter(|it| it.package.kind != CopyKind::Program) {
            let offer = &contents.package.offer;
            let words = text!["\"", escaped(&offer.name), "\" ", offer.version.to_string()];
            let script = self.load_script(contents, &words);
            text.extend(text!["    package ifneeded ", words, " \"", script, "\"\n"]);
        }
        text![text, "}\n"]
    }

    /// What stands between double quotes. `words` are the package's name and version.
    fn load_script(&self, contents: &Contents, words: &[u8]) -> Text {
        let files = self.host.tcl();
        let offer = &contents.package.offer;
        let written = paths::parent(offer.origin.as_deref().unwrap_or_default());
        let mut mover = |word: &[u8]| {
            // A relative folder on the path gives relative names.
            let is_path = path::is_absolute(word) || paths::is_within(word, written);
            let place = self.layout.find(&paths::whole(files, word)).filter(|_| is_path)?;
            Some(text!["$root/", self.name(&place)])
        };
        let relocated = load_script::relocate(&offer.script, &mut mover);
        let mut script = relocated.text;
        if let Some(index) = contents.origin.as_deref().filter(|_| contents.folder().is_some())
            && let Some(moved) = mover(index)
        {
            let call = |name: &str, rest: &[u8]| {
                text![
                    "[list ::rpackage::bundle::call search ",
                    name,
                    " \"",
                    moved,
                    "\" ",
                    rest,
                    "]"
                ]
            };
            if path::is_absolute(written) && find(&relocated.kept, written).is_some() {
                script = call("loadByIndex", words);
            } else if !read_script(files, index).is_ok_and(|it| load_script::only_offers(&it)) {
                script = text![call("offersOf", b""), "; ", script];
            }
        }
        if let Some((variable, folder)) = &contents.library
            && let Some(moved) = mover(folder)
        {
            let words =
                text!["\"", escaped(variable.as_bytes()), "\" \"", moved, "\" \"", script, "\""];
            script = text!["[list ::rpackage::bundle::withVariable ", words, "]"];
        }
        script
    }
}
