//! The report of `bundle`.

use serde_json::{Value, json};

use super::dependency;
use super::page::{Page, Report, Style, count};
use crate::toolbox::bundle::{Bundled, Form, LeftOut, Omission, Warning};

fn sentence(warning: &Warning) -> String {
    match warning {
        Warning::NoLicence(packages) => format!("no licence was found for {}", packages.join(", ")),
        Warning::NotCopied(file) => format!("{file} is not copied: it leads to no file or folder"),
        Warning::PartOfFolder { package, folder } => format!(
            "{package} shares {folder} with other files, so only those that it names are copied; -add copies more"
        ),
        Warning::ReadFromOutside(file) => {
            format!("the program will look for {file} outside the bundle")
        }
        Warning::Compiles => {
            "it has critcl, so a package may call a C compiler as it loads; -exclude leaves such a package out".into()
        }
        Warning::LoadedByOthers(packages) => format!(
            "a program that it starts has loaded packages from this machine: {}",
            packages.join(", ")
        ),
    }
}

fn reason(left_out: &LeftOut) -> String {
    let marks = dependency::marks(&left_out.require);
    match left_out.why {
        Omission::Excluded => "excluded".into(),
        Omission::Optional => marks.replace("deferred", "optional"),
        Omission::Unmet => marks,
    }
}

fn name(left_out: &LeftOut) -> &str {
    left_out.require.name.as_deref().unwrap_or_default()
}

fn size(bytes: u64) -> String {
    match bytes {
        ..1_000_000 => format!("{} kB", bytes.div_ceil(1000)),
        _ => format!("{:.1} MB", bytes as f64 / 1e6),
    }
}

impl Bundled {
    fn warning_texts(&self) -> Vec<String> {
        let mut texts = Vec::new();
        for left_out in self.left_out.iter().filter(|it| it.is_needed) {
            let place = &left_out.require.place;
            texts.push(format!("{place} requires {}, which the bundle lacks", name(left_out)));
        }
        texts.extend(self.warnings.iter().map(sentence));
        if self.status.is_some_and(|status| status != 0) {
            texts.push(
                "the run has failed, and may have ended before it loaded all that it needs".into(),
            );
        }
        texts
    }

    fn needs(&self) -> String {
        let needs = &self.manifest.needs;
        let mut parts = Vec::new();
        parts.extend(needs.tcl.as_ref().map(|version| format!("tclsh {version}")));
        if let (Some(system), Some(processor)) = (&needs.system, &needs.processor) {
            parts.push(format!("{system} on {processor}"));
        }
        parts.extend(needs.glibc.as_ref().map(|version| format!("glibc {version} or later")));
        parts.join(", ")
    }
}

impl Report for Bundled {
    fn data(&self) -> Value {
        let mut packages = Vec::new();
        for it in &self.manifest.packages {
            packages.push(json!({"name": it.name, "version": it.version, "origin": it.origin}));
        }
        let mut left_out = Vec::new();
        for it in &self.left_out {
            let why = match it.why {
                Omission::Excluded => "excluded",
                Omission::Optional => "optional",
                Omission::Unmet => "unmet",
            };
            let place = &it.require.place;
            left_out.push(
                json!({"name": name(it), "reason": why, "file": place.file, "line": place.line}),
            );
        }
        json!({
            "folder": self.folder,
            "program": self.program,
            "files": self.manifest.file_count(),
            "bytes": self.bytes,
            "packages": packages,
            "from_tcl": self.from_tcl,
            "libraries": self.libraries,
            "tcl": self.manifest.tcl,
            "needs": self.manifest.needs,
            "left_out": left_out,
            "unknown": dependency::fields(&self.unknown),
            "warnings": self.warning_texts(),
            "proved": self.status.is_some(),
            "status": self.status,
        })
    }

    fn write(&self, page: &mut Page) {
        let manifest = &self.manifest;
        let packages = count(manifest.packages.len(), "package");
        let files = match self.form {
            Form::OneFile => "one file".into(),
            _ => count(manifest.file_count(), "file"),
        };
        let summary = format!("{}: {packages}, {files}, {}", self.program, size(self.bytes));
        page.line(&[(Style::Good, "wrote "), (Style::Plain, &summary)]);
        for package in &manifest.packages {
            page.plain(&format!("  {} {}", package.name, package.version));
        }
        let lists = [
            ("with Tcl ", manifest.tcl.as_slice()),
            ("from Tcl: ", &self.from_tcl),
            ("shared libraries: ", &self.libraries),
        ];
        for (label, names) in lists.iter().filter(|(_, names)| !names.is_empty()) {
            page.plain(&format!("{label}{}", names.join(" ")));
        }
        let mut note = |label: &str, text: &str, place: &str| {
            page.line(&[(Style::Doubtful, label), (Style::Plain, text), (Style::Faint, place)]);
        };
        for left_out in &self.left_out {
            let text = format!("{} [{}]", name(left_out), reason(left_out));
            note("left out: ", &text, &format!(" {}", left_out.require.place));
        }
        for link in &self.unknown {
            note("not followed: ", &dependency::title(link), &format!(" {}", link.place));
        }
        for warning in self.warning_texts() {
            note("warning: ", &warning, "");
        }
        if !manifest.needs.libraries.is_empty() {
            let names = manifest.needs.libraries.join(" ");
            note(
                "the file still needs ",
                &format!("these, which cannot be loaded from a zip: {names}"),
                "",
            );
        }
        page.plain(&format!("needs: {}", self.needs()));
        match self.status {
            Some(status) => page.line(&[
                (if status == 0 { Style::Good } else { Style::Doubtful }, "proved: "),
                (Style::Plain, &format!("both runs exit with {status} and load the same versions")),
            ]),
            None => page.line(&[
                (Style::Doubtful, "untried: "),
                (Style::Plain, "to prove the bundle, add -run and the program's arguments"),
            ]),
        }
    }

    fn is_fine(&self) -> bool {
        true
    }
}
