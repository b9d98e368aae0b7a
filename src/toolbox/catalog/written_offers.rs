//! The offers that an index has in its text, whether or not a search reaches them.

use super::packages::Catalog;
use super::place::Place;
use crate::discovery::{INDEX_NAME, path};
use crate::text::Text;
use crate::toolbox::scan::Action;

/// A `package ifneeded` as it is written, whether or not it would be reached.
pub struct WrittenOffer {
    pub name: Text,
    pub version: Text,
    pub place: Place,
}

pub fn offers_in(catalog: &Catalog, index: &[u8]) -> Vec<WrittenOffer> {
    let index = catalog.index(index);
    let offers = index.statements.iter().filter_map(|statement| match &statement.action {
        Action::Offer { name, version, .. } => Some(WrittenOffer {
            name: name.clone(),
            version: version.clone(),
            place: Place::of(&statement.at)?,
        }),
        _ => None,
    });
    offers.collect()
}

/// The places where a search of `folder` looks for an index.
pub fn indexes_under(catalog: &Catalog, folder: &[u8]) -> Vec<Text> {
    let entries = catalog.files.list(folder).unwrap_or_default();
    let children = entries
        .iter()
        .filter(|(_, is_folder)| *is_folder)
        .map(|(name, _)| path::child(folder, name));
    children.chain([folder.to_vec()]).map(|folder| path::child(&folder, INDEX_NAME)).collect()
}

/// What a search of `folder` would come upon.
pub fn offers_under(catalog: &Catalog, folder: &[u8]) -> Vec<WrittenOffer> {
    indexes_under(catalog, folder).iter().flat_map(|index| offers_in(catalog, index)).collect()
}
