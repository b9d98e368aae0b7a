//! The steps of a fix, in words. Each is printed so that it can be followed to the letter.

use crate::os::IS_WINDOWS;
use crate::release::{self, MAJOR};
use crate::script::list;
use crate::text::lossy;
use crate::toolbox::diagnose::{Coding, Fix, Install, When};

/// Empty if there are no steps.
pub fn sentence(steps: &[Fix]) -> String {
    steps.iter().map(step).collect::<Vec<_>>().join(", then ")
}

fn step(fix: &Fix) -> String {
    match fix {
        Fix::SetVariable { name, value } if IS_WINDOWS => format!("set \"{name}={value}\""),
        Fix::SetVariable { name, value } => format!("export {name}={}", single_quoted(value)),
        Fix::UnsetVariable(name) if IS_WINDOWS => format!("set {name}="),
        Fix::UnsetVariable(name) => format!("unset {name}"),
        Fix::CopyFolder { from, to } if IS_WINDOWS => {
            format!("robocopy {} {} /e", shell_word(from), shell_word(to))
        }
        Fix::CopyFolder { from, to } => {
            format!("mkdir -p {to} && cp -RL {}/. {to}", shell_word(from), to = shell_word(to))
        }
        Fix::CallInit => "have the program call Tcl_Init after Tcl_CreateInterp".into(),
        Fix::AddFolder(folder) => format!("add {folder} to TCLLIBPATH or auto_path"),
        Fix::ReplaceModuleFolder { old, new } => {
            format!("put {new} on the module path in place of {old}")
        }
        Fix::EditLine { at, old, new } if new.is_empty() => format!("in {at}, delete `{old}`"),
        Fix::EditLine { at, old, new } => format!("in {at}, change `{old}` to `{new}`"),
        Fix::AppendLine { file, line } => format!("at the end of {file}, add the line: {line}"),
        Fix::RetypeSpaces(at) => format!("in {at}, type the spaces again"),
        Fix::Rename { from, to } => format!("rename {from} to {to}"),
        Fix::Recode { file, from } => recode(file, *from),
        Fix::Run { words, .. } => {
            words.iter().map(|word| shell_word(word)).collect::<Vec<_>>().join(" ")
        }
        Fix::RunTcl { words, when } => {
            let when = match when {
                When::Once => "in tclsh",
                When::BeforeTheRequire => "before the require",
                When::BeforeAnyRequire => "before any other require",
            };
            format!("{when}, run: {}", lossy(&list::join(words)))
        }
        Fix::Require(arguments) => format!("write: package require {arguments}"),
        Fix::OtherName(names) => format!("did you mean {}?", names.join(" or ")),
        Fix::Install(what) => install(what),
        Fix::OtherShell(shell) => format!("use {shell} in place of this Tcl"),
    }
}

fn install(what: &Install) -> String {
    match what {
        Install::PartOfTcl { part, folder: Some(folder), .. } => {
            format!("install or ship the {part}, in {folder}")
        }
        Install::PartOfTcl { part, variable, .. } => {
            format!("install or ship the {part}, and name their folder in {variable}")
        }
        Install::Package { wanted, part_of: None } => {
            format!("install {wanted}, or add the folder that holds it to TCLLIBPATH")
        }
        Install::Package { wanted, part_of: Some(distribution) } => {
            format!("install {distribution} for Tcl {MAJOR}.{}, to get {wanted}", release::minor())
        }
        Install::Debian { package, is_listed } => format!(
            "sudo apt-get install {package}{}",
            if *is_listed { " --reinstall" } else { "" }
        ),
        Install::Again(package) => format!("reinstall {package}"),
        Install::Build(package) => {
            format!(
                "install a build of {package} that is made for Tcl {MAJOR}.{} on this system",
                release::minor()
            )
        }
        Install::Library(name) if IS_WINDOWS => {
            format!("put {name} beside the package's DLL, or its folder on PATH")
        }
        Install::Library(name) => format!("install the library {name} for this system"),
    }
}

/// The copy keeps the old text, and writing into the file keeps its permissions.
fn recode(file: &str, from: Coding) -> String {
    if IS_WINDOWS {
        return format!("save {file} as UTF-8, without a byte-order mark");
    }
    let new = shell_word(file);
    let old = shell_word(&format!("{file}.orig"));
    let filter = match from {
        Coding::Named(encoding) => format!("iconv -f {encoding} -t UTF-8"),
        Coding::Marked => "tail -c +4".into(),
    };
    format!("cp {new} {old} && {filter} {old} > {new}")
}

fn single_quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

fn shell_word(word: &str) -> String {
    let is_plain = |character: char| character.is_alphanumeric() || "+,-./:=@_".contains(character);
    match word {
        _ if !word.is_empty() && word.chars().all(is_plain) => word.into(),
        _ if IS_WINDOWS => format!("\"{word}\""),
        _ => single_quoted(word),
    }
}
