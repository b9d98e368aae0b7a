//! Which installed packages may define a command or a namespace that a load has missed. These are
//! leads from names and from the text of files. Only a real load tells whether one is right.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::events::Failed;
use crate::script::{forms, list};
use crate::text::{Text, TextMap, contains, find, lossy, text};
use crate::toolbox::catalog::{Catalog, CopyKind};
use crate::toolbox::scan::{Action, Files};

/// Tk defines these in C. Its other names start with `tk` or `ttk`.
const TK_COMMANDS: &str = "bell bind bindtags button canvas checkbutton clipboard destroy entry \
    event focus font frame grab grid image label labelframe listbox lower menu menubutton message \
    option pack panedwindow place radiobutton raise scale scrollbar selection send spinbox text \
    toplevel winfo wm .";

/// The last word of each command that defines the name after it.
const DEFINING: [&str; 8] =
    ["proc", "eval", "create", "class", "type", "widget", "widgetadaptor", "define"];

/// The command, variable or namespace whose absence an error tells of.
pub fn missing_name(failed: &Failed) -> Option<String> {
    let code = list::split_owned(failed.code.as_bytes()).unwrap_or_default();
    let code: Vec<&[u8]> = code.iter().map(Vec::as_slice).collect();
    let name = match code[..] {
        [b"TCL", b"LOOKUP", b"COMMAND" | b"NAMESPACE" | b"OBJECT" | b"CLASS", name] => lossy(name),
        [b"TCL", b"LOOKUP", b"VARNAME", name]
            if contains(name, "::") || name.starts_with(b"tk_") =>
        {
            lossy(name)
        }
        // A package that passes an error on may drop its code.
        _ => {
            let starts = ["can't create procedure \"", "invalid command name \""];
            let rest = starts.iter().find_map(|start| Some(failed.message.split_once(start)?.1))?;
            rest.split('"').next()?.into()
        }
    };
    Some(name.trim_start_matches(':').into())
}

/// Whether this is one of Tk's names, which no file shows.
pub fn is_of_tk(name: &str) -> bool {
    TK_COMMANDS.split(' ').any(|command| command == name)
        || ["tk::", "ttk::", "tk_"].iter().any(|start| name.starts_with(start))
        || ["tk", "ttk", "tkwait"].contains(&name)
}

/// What the newest copy of each installed package seems to define.
#[derive(Default)]
pub struct Definers {
    packages: Vec<Text>,
    /// By each name as it is written, without a leading `::`, positions among the packages.
    by_name: TextMap<Vec<usize>>,
    binaries: Vec<(Text, usize)>,
}

impl Definers {
    pub fn new(catalog: &Catalog) -> Self {
        let mut definers = Self::default();
        for name in catalog.packages.keys() {
            let newest = catalog.winners(name).pop();
            let Some(copy) = newest.filter(|copy| copy.kind != CopyKind::Program) else { continue };
            let position = definers.packages.len();
            definers.packages.push(name.clone());
            // An index made by `pkg_mkIndex` lists the commands in its load script.
            for word in words(&copy.offer.script) {
                definers.note(word, position);
            }
            for statement in catalog.statements(copy) {
                match &statement.action {
                    Action::Source(file) => {
                        definers.read(&catalog.files.read(file).unwrap_or_default(), position)
                    }
                    Action::Load(load) => definers.binaries.push((load.file.clone(), position)),
                    _ => {}
                }
            }
        }
        definers
    }

    fn read(&mut self, script: &[u8], package: usize) {
        for line in script.split(|&byte| byte == b'\n' || byte == b';') {
            let mut words = words(line).take(6).take_while(|word| !word.starts_with(b"#"));
            let Some(mut before) = words.next() else { continue };
            for word in words {
                if DEFINING.iter().any(|verb| verb.as_bytes() == forms::tail(before)) {
                    self.note(word, package);
                }
                before = word;
            }
        }
    }

    fn note(&mut self, name: &[u8], package: usize) {
        let name = name.strip_prefix(b"::").unwrap_or(name);
        let packages = self.by_name.entry(name.to_vec()).or_default();
        if packages.last() != Some(&package) {
            packages.push(package);
        }
    }

    /// The packages that may define a name, the likeliest first.
    pub fn of(&self, files: &dyn Files, name: &str) -> Vec<String> {
        let name = name.as_bytes();
        let namespace = forms::qualifiers(name);
        let writing = |name: &[u8]| self.by_name.get(name).cloned().unwrap_or_default();
        let named = |name: &[u8]| {
            let all = 0..self.packages.len();
            Vec::from_iter(all.filter(|&at| self.packages[at].eq_ignore_ascii_case(name)))
        };
        let is_in = |(file, _): &&(Text, usize)| {
            let contents = files.read(file).unwrap_or_default();
            ["\0", "::"].iter().any(|start| find(&contents, &text![start, name, "\0"]).is_some())
        };
        let mut in_namespace = writing(forms::tail(name));
        in_namespace.retain(|package| writing(namespace).contains(package));
        let outermost = name.split(|&byte| byte == b':').next().unwrap_or_default();
        let signs = [
            (8, named(name)),
            (4, writing(name)),
            (4, in_namespace),
            (3, named(namespace)),
            (2, self.binaries.iter().filter(is_in).map(|&(_, package)| package).collect()),
            (1, writing(namespace)),
            (1, named(outermost)),
        ];
        let mut scores = BTreeMap::<usize, u32>::new();
        for (weight, packages) in signs {
            for package in packages {
                *scores.entry(package).or_default() += weight;
            }
        }
        let mut ranked = Vec::from_iter(scores);
        ranked.sort_by_key(|&(package, score)| (Reverse(score), self.packages[package].len()));
        ranked.into_iter().map(|(package, _)| lossy(&self.packages[package])).collect()
    }
}

fn words(script: &[u8]) -> impl Iterator<Item = &[u8]> {
    let words = script.split(|byte| byte.is_ascii_whitespace() || b"{}[]\"".contains(byte));
    words.filter(|word| !word.is_empty())
}
