//! Taking the package database from Tcl, and handing it back.
#![forbid(unsafe_code)]

use std::ffi::CStr;
use std::rc::Rc;

use super::extension::{CALLBACKS, Extension, INTERNAL};
use super::ffi::{Builtin, CommandId, Flow, Interp, Obj, Reply, words};
use super::table::{Table, stock_command};
use super::{bridge, configure, graft, inspect, lock, mkindex, package, program};
use crate::resolver::{Offer, Preference, Registry};
use crate::script::list;
use crate::text::{Text, text};

const ATTACHMENT: &CStr = c"rpackage";

/// The extension of `interp`, while it is installed.
pub fn installed(interp: Interp) -> Option<Rc<Extension>> {
    interp.attachment(ATTACHMENT)
}

pub fn install(interp: Interp) -> Flow {
    if installed(interp).is_some() {
        return Ok(());
    }
    let (name, builtin) = find_stock_command(interp).ok_or_else(|| {
        interp.raise("can't find Tcl's own package command", &["RPACKAGE", "TAKEOVER"])
    })?;
    let [own_name, own_version] = words!["rpackage", env!("CARGO_PKG_VERSION")];
    interp.provide(&own_name, &own_version, std::ptr::null())?;

    let extension = Rc::new(Extension::new(interp, Table::new(interp, builtin)));
    move_command(interp, &name, &stock_command(), || extension.define(&name, package::package))?;
    extension.package_command.set(interp.command(&name));
    take_database(&extension);
    extension.table.stock(&words!["unknown", bridge::define(&extension)]);

    extension.define("::rpackage", package::package);
    extension.define("::rpackage::uninstall", uninstall);
    extension.define("::rpackage::configure", configure::configure);
    if !interp.is_safe() {
        graft::install(&extension);
        extension.define("::rpackage::mkindex", mkindex::mkindex);
        extension.define("::rpackage::lock", lock::command);
        extension.define_internal("main", program::main);
        inspect::define(&extension);
    }
    interp.attach(ATTACHMENT, extension);
    interp.reset_result();
    Ok(())
}

/// A program may have wrapped `package`, and moved the real one to any name.
fn find_stock_command(interp: Interp) -> Option<(Obj, Builtin)> {
    let usual = Obj::new("::package");
    let name = match interp.builtin(&usual) {
        Some(_) => usual.clone(),
        None => find_command(interp, |command| command.is_pristine(interp, &usual))?,
    };
    let builtin = interp.command(&name)?.as_builtin(interp, &usual)?;
    Some((name, builtin))
}

fn find_command(interp: Interp, is_wanted: impl Fn(CommandId) -> bool) -> Option<Obj> {
    let has_it = |name: &Obj| interp.command(name).is_some_and(&is_wanted);
    Some(Obj::new("::package"))
        .filter(has_it)
        .or_else(|| interp.all_commands().into_iter().find(has_it))
}

/// Renames a command and has `replace` put another in its place, which gets its traces.
fn move_command(interp: Interp, name: &Obj, aside: &Obj, replace: impl FnOnce()) -> Flow {
    let mut traces = Vec::new();
    for kind in ["execution", "command"] {
        let listed = interp.query_core(&words!["::trace", "info", kind, name]);
        let listed = listed.and_then(|list| list.elements()).unwrap_or_default();
        traces.extend(listed.iter().rev().filter_map(Obj::elements).map(|trace| (kind, trace)));
    }
    let edit_traces = |action: &str| {
        for (kind, trace) in &traces {
            interp.query_core(&[&words!["::trace", action, kind, name][..], trace].concat());
        }
    };
    edit_traces("remove");
    let renamed = interp.call_core(&words!["::rename", name, aside]).map(|_| replace());
    edit_traces("add");
    renamed
}

fn take_database(extension: &Extension) {
    let table = &extension.table;
    extension.handler.replace(table.stock(&words!["unknown"]));
    if table.stock(&words!["prefer"]).is("latest") {
        extension.database.borrow_mut().prefer(Preference::Latest);
    }
    for name in table.stock_list(&words!["names"]) {
        let offers = table.offers(name.bytes());
        if !offers.is_empty() {
            table.inherit(name.bytes());
        }
        offers.into_iter().for_each(|offer| extension.offer(offer));
    }
}

fn uninstall(extension: &Rc<Extension>, words: &[Obj]) -> Reply {
    let interp = extension.interp;
    if words.len() != 1 {
        return Err(interp.wrong_arguments(&words[..1], c""));
    }
    let ours = extension.package_command.get();
    let is_ours = |command: CommandId| ours.is_some_and(|ours| ours.same_as(command));
    let name = find_command(interp, is_ours).filter(|_| interp.command(&stock_command()).is_some());
    let name = name.ok_or_else(|| {
        interp.raise(
            "can't uninstall: the package command is hidden or gone",
            &["RPACKAGE", "TAKEOVER"],
        )
    })?;
    let restore = || drop(interp.query_core(&words!["::rename", stock_command(), name]));
    move_command(interp, &name, &Obj::new(""), restore)?;
    graft::remove(extension);
    delete_commands(interp);
    interp.attach(ATTACHMENT, Rc::new(()));
    return_database(extension);
    interp.reset_result();
    Ok(None)
}

/// All but those that stand for a host's C functions, which Tcl's table goes on to use.
fn delete_commands(interp: Interp) {
    let in_namespace = interp.query(&words!["::tcl::info::commands", "::rpackage::*"]);
    let in_namespace = in_namespace.and_then(|list| list.elements()).unwrap_or_default();
    for command in in_namespace.iter().chain(&words!["::rpackage"]) {
        interp.query_core(&words!["::rename", command, ""]);
    }
    let has_callbacks =
        interp.query(&words!["::tcl::namespace::exists", CALLBACKS]).is_some_and(|it| it.is("1"));
    interp.query(&words![
        "::tcl::namespace::delete",
        if has_callbacks { INTERNAL } else { "::rpackage" }
    ]);
}

/// Our copy stays as it is, for a require that is under way.
fn return_database(extension: &Extension) {
    let (interp, table) = (extension.interp, &extension.table);
    table.stock(&[Obj::new("unknown"), extension.handler.borrow().clone()]);
    let names: Vec<Text> = extension.database.borrow().names().map(<[u8]>::to_vec).collect();
    let mut retired_versions = Vec::new();
    for name in names {
        let offers = extension.database.borrow().offers(&name).to_vec();
        let left_over = table.offers(&name);
        let in_order = left_over.iter().zip(&offers).all(|(old, new)| old.version == new.version);
        if !in_order && let Some(version) = table.version(&name) {
            let name = Obj::new(&name);
            let data = interp.package_data(&name);
            table.forget(&name);
            interp.provide(&name, &version, data).expect("nothing is provided under this name");
            retired_versions.push(version);
        }
        for offer in &offers {
            table.offer(offer, &script_for(interp, offer));
        }
    }
    table.release();
    if !retired_versions.is_empty() {
        // C code may still point into these.
        let key = c"rpackage retired versions";
        retired_versions
            .extend(interp.attachment::<Vec<Obj>>(key).iter().flat_map(|it| it.to_vec()));
        interp.attach(key, Rc::new(retired_versions));
    }
}

/// Tcl's table holds only scripts, so a C function becomes a command.
fn script_for(interp: Interp, offer: &Offer) -> Text {
    let Some(callback) = offer.callback.clone() else { return offer.script.to_vec() };
    let command = text![CALLBACKS, "::load ", offer.name, " ", offer.version];
    let (name, version) = (offer.name.clone(), offer.version.clone());
    interp.create_command(&command, move |_| {
        interp.conclude(callback(&name, version.as_ref())).check().map(|()| None)
    });
    list::join(&[command])
}
