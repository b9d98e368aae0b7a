//! Offers that are out of reach for a good reason: they load a binary for the other major version
//! of Tcl. Nobody is to be sent to those.

use super::cause::Cause;
use crate::text::lossy;
use crate::toolbox::catalog::Catalog;
use crate::toolbox::scan::binary::{Loader, Problem};
use crate::toolbox::scan::{self, Action, Statement};

/// The binary for another Tcl, if each of an index's offers of this package loads one. With no
/// `package`, it is enough that any offer does.
pub fn binary_in(catalog: &Catalog, index: &[u8], package: Option<&[u8]>) -> Option<Cause> {
    let loader = Loader::new(catalog.files)?;
    let of_load = |statement: &Statement| match &statement.action {
        Action::Load(load) if statement.certainty.is_unconditional() => {
            let built_for = loader.other_tcl(&load.file)?;
            Some(Cause::Binary {
                file: lossy(&load.file),
                problem: Problem::OtherTcl { built_for },
            })
        }
        _ => None,
    };
    let index = catalog.index(index);
    let mut of_offers = index.statements.iter().filter_map(|statement| match &statement.action {
        Action::Offer { name, script, .. } if package.is_none_or(|wanted| wanted == name) => {
            Some(script.as_ref().and_then(|script| {
                scan::scan_script(catalog.files, script).iter().find_map(of_load)
            }))
        }
        _ => None,
    });
    match package {
        Some(_) => of_offers.collect::<Option<Vec<_>>>()?.pop(),
        None => of_offers.find_map(|cause| cause),
    }
}
