//! The offers of one package, in the order of registration, which `package versions` shows.

use std::collections::HashMap;
use std::rc::Rc;

use foldhash::fast::RandomState;

use super::Offer;
use crate::version::Version;

/// Nearly every package has one version, and a small table is what keeps a first search from
/// waiting for fresh pages.
pub enum Versions {
    /// The package has been forgotten, though a batch still holds offers of it.
    None,
    One(Rc<Offer>),
    Many(Box<Many>),
}

/// The offers of a package that has several.
pub struct Many {
    offers: Vec<Rc<Offer>>,
    /// Empty while there are at most `FEW` offers, which are quicker to go through.
    positions: HashMap<Version<'static>, usize, RandomState>,
}

const FEW: usize = 4;

impl Versions {
    pub fn offers(&self) -> &[Rc<Offer>] {
        match self {
            Self::None => &[],
            Self::One(offer) => std::slice::from_ref(offer),
            Self::Many(many) => &many.offers,
        }
    }

    pub fn find(&self, version: &Version) -> Option<&Rc<Offer>> {
        self.offers().get(self.position(version)?)
    }

    fn position(&self, version: &Version) -> Option<usize> {
        match self {
            Self::Many(many) if many.offers.len() > FEW => many.positions.get(version).copied(),
            _ => self.offers().iter().position(|offer| offer.version == *version),
        }
    }

    /// Returns the offer of an equal version, whose place and spelling the new one takes.
    pub fn insert(&mut self, mut offer: Rc<Offer>) -> Option<Rc<Offer>> {
        let present = match (self.position(&offer.version), &mut *self) {
            (_, Self::None) => {
                *self = Self::One(offer);
                return None;
            }
            (Some(_), Self::One(present)) => present,
            (Some(position), Self::Many(many)) => &mut many.offers[position],
            (None, Self::One(first)) => {
                let offers = vec![Rc::clone(first), offer];
                *self = Self::Many(Box::new(Many { offers, positions: HashMap::default() }));
                return None;
            }
            (None, Self::Many(many)) => {
                many.offers.push(offer);
                if many.offers.len() > FEW {
                    let known = many.positions.len();
                    let versions = many.offers[known..].iter().map(|offer| offer.version.clone());
                    many.positions.extend(versions.zip(known..));
                }
                return None;
            }
        };
        if present.version.as_ref() != offer.version.as_ref() {
            Rc::make_mut(&mut offer).version = present.version.clone();
        }
        Some(std::mem::replace(present, offer))
    }
}
