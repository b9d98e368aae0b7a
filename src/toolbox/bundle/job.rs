//! `bundle` from its arguments to its report.

use super::assembly::{Assembly, Parts};
use super::destination::{Destination, files_below};
use super::failure::BundleFailure;
use super::host::Bundler;
use super::layout::INTERNAL;
use super::manifest::{self, Manifest};
use super::observed::Observed;
use super::options::{BundleJob, Form};
use super::outcome::{Bundled, Warning};
use super::plan::Plan;
use super::scripts::{OwnScripts, is_for_wish};
use super::tcl_itself::{TclItself, has_tcl_name};
use super::{one_file, paths, proof, selection};
use crate::discovery::path;
use crate::os::{self, DraftFolder, Ending, Interruptions, Stamp};
use crate::text::{Text, lossy, text};
use crate::toolbox::diagnose::tools::read_program;
use crate::toolbox::lock::{self, Solution};
use crate::toolbox::scan::Files;

/// A bundle that lies finished in a draft.
struct Draft {
    holder: DraftFolder,
    folder: Text,
    manifest: Manifest,
    bytes: u64,
}

pub fn run(host: &dyn Bundler, job: &BundleJob) -> Result<Bundled, BundleFailure> {
    let files = host.tcl();
    let tcl = &TclItself::new(files);
    check_options(files, job, tcl)?;
    let folder = host.encode(&paths::whole(files, &job.folder));
    let destination = Destination::new(&folder, lossy(&job.folder))?;
    // A run must not be spent on a slip in a name.
    read_program(files, &job.script)?;
    for path in job.added.iter().chain([&job.script]) {
        let native = host.encode(&paths::whole(files, path));
        os::node_at(&native).map_err(|error| BundleFailure::Read { file: lossy(path), error })?;
        destination.check_input(&native)?;
    }
    let pinned = pins(files, job)?;
    let script = paths::real(files, &job.script);
    let observed = job.run.as_ref().map(|words| run_original(host, job, tcl, &script, words));
    let observed = observed.transpose()?;
    let observed = observed.as_ref();

    let mut own = OwnScripts::read(files, job, &script, tcl, observed)?;
    let selection = selection::select(files, job, tcl, &mut own, &pinned, observed)?;
    let starter = &starter_name(&job.script);
    let form = job.form;
    let parts = Parts { host, tcl, form, own: &own, selection: &selection, observed, starter };
    let assembly = Assembly::new(&parts, Plan::new(host, &destination.folder))?;
    for (_, source) in assembly.plan.copies() {
        destination.check_input(&host.encode(&source))?;
    }
    let mut draft = write(&parts, &assembly, &destination)?;
    if let Some(original) = observed {
        let before = stamps(&draft.folder);
        prove(&parts, job, original, &draft)?;
        // What the program has written beside itself is no part of the bundle.
        if !is_unchanged(&before, &stamps(&draft.folder)) {
            drop(draft);
            draft = write(&parts, &assembly, &destination)?;
        }
    }
    destination.take(draft.holder, &draft.folder)?;

    let Assembly { libraries, warnings: of_assembly, .. } = assembly;
    let mut warnings = own.warnings;
    warnings.extend(of_assembly);
    let of_others = observed.iter().flat_map(|run| &run.of_others);
    let of_others: Vec<_> = of_others.filter(|it| !has_tcl_name(it.as_bytes())).cloned().collect();
    if !of_others.is_empty() {
        warnings.push(Warning::LoadedByOthers(of_others));
    }
    Ok(Bundled {
        folder: lossy(&job.folder),
        program: lossy(&path::child(&job.folder, starter)),
        form,
        manifest: draft.manifest,
        bytes: draft.bytes,
        from_tcl: selection.from_tcl.into_iter().collect(),
        libraries: libraries.copied.keys().map(|name| lossy(name)).collect(),
        left_out: selection.left_out,
        unknown: selection.unknown,
        warnings,
        status: observed.and_then(|run| match run.ending {
            Ending::Exit(status) => Some(status),
            _ => None,
        }),
    })
}

fn check_options(files: &dyn Files, job: &BundleJob, tcl: &TclItself) -> Result<(), BundleFailure> {
    let is_linux = files.global("tcl_platform(os)").is_some_and(|name| name == b"Linux");
    let option = if job.form == Form::OneFile { "-one-file" } else { "-with-tcl" };
    if job.form.has_tcl() && !is_linux {
        return Err(BundleFailure::NotHere { option, only: "Linux" });
    }
    if job.run.is_some() && os::IS_WINDOWS {
        return Err(BundleFailure::NotHere { option: "-run", only: "Unix" });
    }
    if job.form == Form::OneFile && tcl.major() == "8" {
        return Err(BundleFailure::OneFileNeedsTcl9);
    }
    Ok(())
}

/// What `-lock` pins, and is not excluded.
fn pins(files: &dyn Files, job: &BundleJob) -> Result<Solution, BundleFailure> {
    let Some(file) = &job.lock else { return Ok(Solution::new()) };
    let mut pins = Solution::from_iter(lock::job::pins(files, file)?.versions);
    pins.retain(|name, _| !job.excluded.contains(name));
    Ok(pins)
}

/// That of `shop.tcl` is `shop`.
fn starter_name(script: &[u8]) -> Text {
    let name = path::tail(script);
    let dot = name.iter().rposition(|&byte| byte == b'.').filter(|&dot| dot > 0);
    let is_extension = |dot: &usize| name.get(dot + 1).is_some_and(u8::is_ascii_alphabetic);
    let stem = &name[..dot.filter(is_extension).unwrap_or(name.len())];
    let is_taken = stem == INTERNAL.as_bytes() || stem == manifest::FILE.as_bytes();
    match stem {
        _ if os::IS_WINDOWS => text![stem, ".cmd"],
        _ if is_taken => text![stem, ".sh"],
        _ => stem.to_vec(),
    }
}

fn run_original(
    host: &dyn Bundler,
    job: &BundleJob,
    tcl: &TclItself,
    script: &[u8],
    arguments: &[Text],
) -> Result<Observed, BundleFailure> {
    let files = host.tcl();
    let mut shell = tcl.shell.clone();
    if is_for_wish(files, script) {
        shell = path::child(paths::parent(&shell), &text!["wish", tcl.version]);
        if !paths::is_file(files, &shell) {
            return Err(BundleFailure::NoWish);
        }
    }
    let watched = host.run_original(&[&[shell, script.to_vec()], arguments].concat())?;
    match watched.run.ending {
        Ending::Exit(_) => Observed::new(files, &watched, &job.excluded),
        ending => Err(BundleFailure::Killed(ending)),
    }
}

fn write(
    parts: &Parts,
    assembly: &Assembly,
    destination: &Destination,
) -> Result<Draft, BundleFailure> {
    let host = parts.host;
    let _interruptions = Interruptions::defer();
    let holder = destination.draft()?;
    let folder = holder.child("new");
    let is_packed = parts.form == Form::OneFile;
    let loose = if is_packed { holder.child("loose") } else { folder.clone() };
    let mut written = assembly.plan.write(&loose, &destination.shown)?;
    if is_packed {
        let image = holder.child("image");
        one_file::pack(host, parts.tcl, &loose, &written, &image)?;
        let mut plan = Plan::new(host, &destination.folder);
        plan.copy(parts.starter, &host.decode(&image))?;
        let packed = plan.write(&folder, &destination.shown)?;
        written.bytes = packed.bytes;
        written.hashes.extend(packed.hashes);
    }
    let manifest = assembly.manifest(parts.starter, &written);
    let file = path::child(&folder, manifest::FILE.as_bytes());
    os::replace_file(&file, &manifest.text()).map_err(|error| destination.unwritten(error))?;
    Ok(Draft { holder, folder, manifest, bytes: written.bytes })
}

fn prove(
    parts: &Parts,
    job: &BundleJob,
    original: &Observed,
    draft: &Draft,
) -> Result<(), BundleFailure> {
    let host = parts.host;
    let folder = host.decode(&draft.folder);
    let mut words = vec![path::child(&folder, parts.starter)];
    words.extend(job.run.iter().flatten().cloned());
    let bundle = Observed::new(host.tcl(), &host.run_bundle(&words)?, &job.excluded)?;
    let allowed = [&parts.own.input[..], &[folder]].concat();
    let disagreements = proof::disagreements(original, &bundle, parts.tcl, &allowed);
    if disagreements.is_empty() { Ok(()) } else { Err(BundleFailure::Disagrees(disagreements)) }
}

fn stamps(folder: &[u8]) -> Vec<(Text, Option<Stamp>)> {
    let mut stamps = Vec::new();
    for file in files_below(folder).unwrap_or_default() {
        let file = path::child(folder, &file);
        // A new folder, even an empty one, changes the one that it is made in.
        for path in [paths::parent(&file), &file] {
            stamps.push((path.to_vec(), os::stamp(path).ok()));
        }
    }
    stamps
}

fn is_unchanged(before: &[(Text, Option<Stamp>)], after: &[(Text, Option<Stamp>)]) -> bool {
    before.len() == after.len()
        && before.iter().zip(after).all(|pair| match pair {
            ((one, Some(old)), (other, Some(new))) => one == other && old.matches(new),
            _ => false,
        })
}
