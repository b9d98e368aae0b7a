//! Imports point one way.

use std::fs;
use std::path::Path;

const LAYERS: [&str; 14] = [
    "text",
    "guard",
    "os",
    "version",
    "script",
    "resolver",
    "discovery",
    "scan",
    "autoload",
    "inspect",
    "lock",
    "report",
    "capi",
    "tcl",
];

fn sources(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path).unwrap(),
    }
}

#[test]
fn no_module_imports_a_later_one() {
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        if name == "lib" || name == "fuzz" {
            continue;
        }
        let rank = LAYERS.iter().position(|&layer| layer == name).expect("a module with no rank");
        let code = sources(&path);
        for later in &LAYERS[rank + 1..] {
            assert!(!code.contains(&format!("crate::{later}")), "{name} imports {later}");
        }
    }
}
