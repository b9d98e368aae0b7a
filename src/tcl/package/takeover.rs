//! Taking the package database from Tcl, and handing it back.

use std::rc::Rc;

use super::interrupted::Interrupted;
use super::state::Packages;
use super::swap::swap;
use super::tcl_table::TclTable;
use super::{bridge, command};
use crate::resolver::{Offer, Preference, Registry};
use crate::script::list;
use crate::tcl::ffi::{Builtin, Flow, Interp, Obj, words};
use crate::tcl::host::{CALLBACKS, internal};
use crate::text::{Text, text};

/// Tcl's `package` among the hidden commands of a safe interpreter, where no script reaches it.
const HIDDEN: &str = "rpackage:package";

impl Packages {
    pub fn take_over(interp: Interp) -> Flow<Rc<Self>> {
        let (name, table) = find_stock_command(interp)
            .and_then(|(name, builtin)| {
                Some((name.clone(), TclTable::new(interp, builtin, interp.follow(&name)?)))
            })
            .ok_or_else(|| {
                interp.raise("can't find Tcl's own package command", &["RPACKAGE", "TAKEOVER"])
            })?;
        let [own_name, own_version] = words!["rpackage", env!("CARGO_PKG_VERSION")];
        interp.provide(&own_name, &own_version, std::ptr::null())?;

        let packages = Rc::new(Self::new(interp, table));
        let aside =
            Obj::new(if interp.is_safe() { text!["::", HIDDEN] } else { internal("package") });
        let shared = Rc::clone(&packages);
        swap(interp, &name, &aside, || {
            interp.create_command(&name, move |words| command::package(&shared, words))
        })?;
        if interp.is_safe() {
            interp.hide(&Obj::new(HIDDEN))?;
        }
        packages.command.replace(interp.follow(&name));
        take_database(&packages);
        bridge::set_hook(&packages);
        let shared = Rc::clone(&packages);
        interp.create_command("::rpackage", move |words| command::rpackage(&shared, words));
        Ok(packages)
    }

    pub fn define_internals(self: &Rc<Self>) {
        bridge::define(self);
    }

    pub fn hand_back(&self) -> Flow {
        let interp = self.interp;
        let table = &self.table;
        let name = self.command_name().ok_or_else(|| {
            interp.raise(
                "can't uninstall: the package command is hidden or gone",
                &["RPACKAGE", "TAKEOVER"],
            )
        })?;
        let restore = || {
            if table.command.exists() && table.command.name().is_none() {
                interp.quietly(|| interp.expose(&Obj::new(HIDDEN)).ok());
            }
            match table.command.name() {
                Some(aside) => drop(interp.query_core(&words!["::rename", aside, name])),
                None => interp.create_builtin(&name, table.package),
            }
        };
        // It goes with that namespace.
        swap(interp, &name, &Obj::new(internal("retired")), restore)?;
        self.command.take();
        self.interrupted.take();
        return_database(self);
        Ok(())
    }
}

/// A program may have wrapped `package`, and moved the real one to any name.
fn find_stock_command(interp: Interp) -> Option<(Obj, Builtin)> {
    let usual = Obj::new("::package");
    let is_it = |name: &Obj| {
        interp.command(name).is_some_and(|command| command.is_pristine(interp, &usual))
    };
    let name = match interp.builtin(&usual) {
        Some(_) => usual.clone(),
        None => interp.all_commands().into_iter().find(is_it)?,
    };
    let builtin = interp.command(&name)?.as_builtin(interp, &usual)?;
    Some((name, builtin))
}

fn take_database(packages: &Packages) {
    let table = &packages.table;
    let handler = table.stock(&words!["unknown"]);
    if table.stock(&words!["prefer"]).is("latest") {
        packages.database.borrow_mut().prefer(Preference::Latest);
    }
    for name in table.stock_list(&words!["names"]) {
        for offer in table.offers(name.bytes()) {
            table.inherit(name.bytes());
            packages.offer(offer);
        }
    }
    match Interrupted::find(packages.interp, &handler) {
        None => table.drop_inherited_offers(),
        found => drop(packages.interrupted.replace(found.map(Rc::new))),
    }
    packages.handler.replace(handler);
}

/// Our copy stays as it is, for a require that is under way.
fn return_database(packages: &Packages) {
    let interp = packages.interp;
    let table = &packages.table;
    table.stock(&[Obj::new("unknown"), packages.handler.borrow().clone()]);
    let names = packages.database.borrow().names();
    let mut retired_versions = Vec::new();
    for name in names {
        let offers = packages.database.borrow().offers(&name);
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
        let key = "retired versions";
        retired_versions
            .extend(interp.attachment::<Vec<Obj>>(key).iter().flat_map(|earlier| earlier.to_vec()));
        interp.attach(key, Rc::new(retired_versions));
    }
}

/// Tcl's table holds only scripts, so a C function becomes a command.
fn script_for(interp: Interp, offer: &Offer) -> Text {
    let Some(callback) = offer.callback.clone() else { return offer.script.to_vec() };
    let command = text![CALLBACKS, "::load ", offer.name, " ", offer.version];
    let name = offer.name.clone();
    let version = offer.version.clone();
    interp.create_command(&command, move |_| {
        interp.conclude(callback(&name, version.as_ref())).check().map(|()| None)
    });
    list::join(&[command])
}
