//! Imports point one way, and `unsafe` and the system stay where they belong.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use syn::visit::Visit;

/// Each may import only those before it.
const LAYERS: &[&str] = &[
    "release",
    "text",
    "codec",
    "guard",
    "os",
    "version",
    "script",
    "resolver",
    "discovery",
    "autoload",
    "events",
    "capi",
    "tcl::ffi",
    "tcl::host",
    "tcl::package",
    "tcl::search",
    "tcl::autoloader",
    "tcl::parts",
    "toolbox::scan",
    "toolbox::mkindex",
    "toolbox::catalog",
    "toolbox::simulate",
    "toolbox::startup",
    "toolbox::diagnose",
    "toolbox::lock",
    "toolbox::bundle",
    "toolbox::report",
    "toolbox::cli",
    "tcl::commands",
    "tcl::install",
    "tcl::backend",
    "tcl::exports",
    "fuzz",
];

type Name = Vec<String>;

#[derive(Default)]
struct Source {
    text: String,
    /// Each path that it imports or spells out, and the name that this gets.
    paths: Vec<(Name, String)>,
    has_code: bool,
}

impl Source {
    fn add_tree(&mut self, mut path: Name, tree: &syn::UseTree) {
        match tree {
            syn::UseTree::Path(step) => {
                path.push(step.ident.to_string());
                self.add_tree(path, &step.tree);
            }
            syn::UseTree::Group(group) => {
                for it in &group.items {
                    self.add_tree(path.clone(), it);
                }
            }
            syn::UseTree::Name(syn::UseName { ident })
            | syn::UseTree::Rename(syn::UseRename { ident, .. }) => {
                path.push(ident.to_string());
                self.paths.push((path, ident.to_string()));
            }
            syn::UseTree::Glob(_) => panic!("a glob hides what is imported"),
        }
    }
}

impl Visit<'_> for Source {
    fn visit_item(&mut self, item: &syn::Item) {
        match item {
            syn::Item::Use(import) => self.add_tree(Name::new(), &import.tree),
            // A declaration, or a file's own tests.
            syn::Item::Mod(_) => {}
            _ => {
                self.has_code = true;
                syn::visit::visit_item(self, item);
            }
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1
            && ["crate", "super"].iter().any(|it| path.segments[0].ident == it)
        {
            self.paths.push((
                path.segments.iter().map(|it| it.ident.to_string()).collect(),
                String::new(),
            ));
        }
        syn::visit::visit_path(self, path);
    }
}

fn read_sources(folder: &Path, module: &[String], sources: &mut BTreeMap<Name, Source>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap().to_string();
        let name = if stem == "mod" || stem == "lib" {
            module.to_vec()
        } else {
            [module, &[stem]].concat()
        };
        if path.is_dir() {
            read_sources(&path, &name, sources);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let mut source =
                Source { text: fs::read_to_string(&path).unwrap(), ..Source::default() };
            source.visit_file(&syn::parse_file(&source.text.clone()).unwrap());
            sources.insert(name, source);
        }
    }
}

fn sources() -> BTreeMap<Name, Source> {
    let mut sources = BTreeMap::new();
    read_sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut sources);
    sources
}

/// The file that defines what `path` names in `from`, through any re-exports.
fn resolve(sources: &BTreeMap<Name, Source>, from: &Name, path: &[String]) -> Option<Name> {
    let mut module = from.clone();
    for (position, step) in path.iter().enumerate() {
        let child = [&module[..], std::slice::from_ref(step)].concat();
        match step.as_str() {
            "crate" => module.clear(),
            "super" => drop(module.pop()),
            "self" => {}
            _ if sources.contains_key(&child) => module = child,
            _ if position == 0 => return None,
            _ if sources[&module].has_code => break,
            _ => {
                return resolve(
                    sources,
                    &module,
                    &sources[&module].paths.iter().find(|(_, name)| name == step)?.0,
                );
            }
        }
    }
    Some(module).filter(|module| sources[module].has_code)
}

fn imports(sources: &BTreeMap<Name, Source>) -> BTreeMap<String, BTreeSet<String>> {
    let of = |(name, source): (&Name, &Source)| {
        let targets = source.paths.iter().filter_map(|(path, _)| resolve(sources, name, path));
        (name.join("::"), targets.filter(|it| it != name).map(|it| it.join("::")).collect())
    };
    sources.iter().filter(|(_, source)| source.has_code).map(of).collect()
}

fn is_within(file: &str, module: &str) -> bool {
    file == module || file.starts_with(&format!("{module}::"))
}

/// The files that are on a circle, or lead to one.
fn entangled(
    mut imports: BTreeMap<String, BTreeSet<String>>,
) -> BTreeMap<String, BTreeSet<String>> {
    while let Some(leaf) =
        imports.iter().find(|(_, targets)| targets.is_empty()).map(|(it, _)| it.clone())
    {
        imports.remove(&leaf);
        for targets in imports.values_mut() {
            targets.remove(&leaf);
        }
    }
    imports
}

#[test]
fn no_module_imports_a_later_one() {
    let rank = |file: &str| {
        LAYERS
            .iter()
            .position(|layer| is_within(file, layer))
            .unwrap_or_else(|| panic!("{file} has no layer"))
    };
    for (file, targets) in imports(&sources()) {
        for target in targets {
            assert!(rank(&target) <= rank(&file), "{file} imports {target}");
        }
    }
}

#[test]
fn only_the_commands_import_the_toolbox() {
    let imports = imports(&sources());
    let uses_toolbox =
        |targets: &BTreeSet<String>| targets.iter().any(|it| is_within(it, "toolbox"));
    assert!(uses_toolbox(&imports["tcl::commands::tools"]));
    for (file, _) in imports.iter().filter(|(_, targets)| uses_toolbox(targets)) {
        let may = ["toolbox", "tcl::commands", "fuzz"].iter().any(|place| is_within(file, place));
        assert!(may, "{file} imports the toolbox, which a program's start does not run");
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut imports = imports(&sources());
    assert_eq!(entangled(imports.clone()), BTreeMap::new());

    // The check sees through a re-export, and would notice a circle.
    assert!(imports["tcl::package::command"].contains("resolver::request"));
    imports.get_mut("resolver::request").unwrap().insert("tcl::package::command".into());
    assert!(entangled(imports).contains_key("resolver::request"));
}

#[test]
fn unsafe_code_and_the_system_have_their_places() {
    let rules: [(&[&str], &[&str]); 3] = [
        (
            &["unsafe {", "unsafe fn", "unsafe impl", "unsafe extern"],
            &["os", "capi", "tcl::ffi", "tcl::exports"],
        ),
        (
            &["std::fs", "env::var", "std::os::", "cfg(unix", "cfg(windows", "target_os"],
            &["os", "toolbox::cli::manual"],
        ),
        (&["tcl9)"], &["release"]),
    ];
    for (name, source) in sources() {
        let file = name.join("::");
        let code = source.text.split("#[cfg(test)]\nmod tests {").next().unwrap().to_string();
        for (signs, _) in
            rules.iter().filter(|(_, places)| !places.iter().any(|it| is_within(&file, it)))
        {
            for sign in signs.iter() {
                assert!(!code.contains(sign), "{file} has {sign}");
            }
        }
    }
}
