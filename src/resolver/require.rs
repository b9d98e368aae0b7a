//! The steps of a require.
//!
//! A script can do anything, even yield, so the core never calls one. Each `await` below is a
//! step that the host takes and then resumes us from; `async` only has the compiler write the
//! state machine. No borrow of the database lives across one, which Clippy checks.

use std::cell::RefCell;
use std::rc::Rc;

use super::error::Pin;
use super::{Batch, Database, Error, Failure, Offer, Outcome, Phase, Pins, Request, select};
use crate::text::Text;
use crate::version::{Requirement, Version, satisfies_any};

/// Where the packages of one interpreter or handle are known.
pub trait Registry {
    fn database(&self) -> &RefCell<Database>;

    /// Not always a valid version: C code can provide anything.
    fn provided(&self, name: &[u8]) -> Option<Text>;

    fn offer(&self, offer: Rc<Offer>) {
        let displaced = self.database().borrow_mut().offer(offer);
        drop(displaced);
    }

    fn offer_batch(&self, batch: &Rc<Batch>) {
        let displaced = self.database().borrow_mut().offer_batch(batch);
        drop(displaced);
    }
}

/// What a require needs from the world.
pub trait RequireHost: Registry {
    /// Takes back what a failed load provided.
    fn retract(&self, name: &[u8]);

    /// The version on its way, for a load that began before we took over.
    fn foreign_load(&self, _name: &[u8]) -> Option<Version<'static>> {
        None
    }

    /// Whether a require is done once the unknown handler has provided the package. Since Tcl 8.6.9
    /// it goes on to load an offer, if there is one.
    fn stops_if_handler_provides(&self) -> bool {
        false
    }

    /// If a cache gave this offer and the disk no longer would: the folder whose cached offers must go.
    fn stale_folder(&self, offer: &Offer) -> Option<Text>;

    async fn run_load_script(&self, offer: &Offer) -> Outcome;

    /// `None` if there is no handler.
    async fn run_unknown_handler(&self, request: &Request) -> Option<Outcome>;
}

pub async fn require(host: &impl RequireHost, request: &Request) -> Result<(), Failure> {
    let name = &request.name;
    if host.provided(name).is_none()
        && let Some(offer) = locate(host, request).await?
    {
        let load = Load::begin(host, name, &offer.version);
        let outcome = host.run_load_script(&offer).await;
        let verdict = judge(host, name, &offer.version, outcome);
        load.end(verdict.is_ok());
        verdict.map_err(|error| {
            host.retract(name);
            let phase = Phase::Load { name: name.clone(), version: offer.version.clone() };
            Failure { error, phase: Some(phase) }
        })?;
    }
    let have = host.provided(name).ok_or_else(|| Error::NotFound(request.clone()))?;
    Ok(check_provided(&host.database().borrow(), request, &have)?)
}

/// Chooses what to load, with the unknown handler's help if nothing known will do.
pub async fn locate(
    host: &impl RequireHost,
    request: &Request,
) -> Result<Option<Rc<Offer>>, Failure> {
    let pin = pin_of(&host.database().borrow(), &request.name);
    let narrowed = match &pin {
        Some(pin) if !satisfies_any(&pin.version, &request.requirements) => {
            return Err(Error::PinRejected(pin.clone(), Box::new(request.clone())).into());
        }
        Some(pin) => &Request {
            name: request.name.clone(),
            requirements: vec![Requirement::exactly(pin.version.clone())],
            exact: Some(pin.version.clone()),
        },
        None => request,
    };
    let mut offer = choose(host, request, narrowed)?;
    let mut has_searched = false;
    while offer.as_ref().map_or(!has_searched, |offer| withdraw_if_stale(host, offer)) {
        has_searched = true;
        let outcome = host.run_unknown_handler(narrowed).await.unwrap_or(Outcome::OK);
        outcome.check().map_err(|outcome| Failure {
            error: (outcome != Outcome::ERROR).then(|| Box::new(Error::HandlerCode(outcome.0))),
            phase: Some(Phase::Handler),
        })?;
        let is_done = host.stops_if_handler_provides() && host.provided(&request.name).is_some();
        offer = if is_done { None } else { choose(host, request, narrowed)? };
    }
    let Some(pin) = pin.filter(|_| offer.is_none()) else { return Ok(offer) };
    match host.provided(&request.name) {
        Some(have) => Ok(check_pin(pin, &have).map(|()| None)?),
        None => Err(Error::PinMissing(pin).into()),
    }
}

fn withdraw_if_stale(host: &impl RequireHost, offer: &Offer) -> bool {
    let folder = host.stale_folder(offer);
    let withdrawn = folder.map(|folder| host.database().borrow_mut().withdraw(&folder));
    withdrawn.is_some()
}

fn choose(
    host: &impl RequireHost,
    request: &Request,
    narrowed: &Request,
) -> Result<Option<Rc<Offer>>, Error> {
    let foreign = host.foreign_load(&request.name);
    let database = host.database().borrow();
    if let Some(loading) = foreign.or_else(|| database.loading.get(&request.name).cloned()) {
        return Err(Error::Cycle { request: request.clone(), loading });
    }
    let offers = database.offers(&request.name);
    Ok(select(&offers, |each| &each.version, &narrowed.requirements, database.preference())
        .cloned())
}

/// Marks a package as on its way, so that to require it again is a cycle.
pub struct Load<'a, H: RequireHost> {
    host: &'a H,
    name: &'a [u8],
    was_provided: bool,
}

impl<'a, H: RequireHost> Load<'a, H> {
    pub fn begin(host: &'a H, name: &'a [u8], version: &Version<'static>) -> Self {
        let was_provided = host.provided(name).is_some();
        host.database().borrow_mut().loading.insert(name.to_vec(), version.clone());
        Self { host, name, was_provided }
    }

    pub fn end(self, succeeded: bool) {
        // In Tcl it is the first `provide` that clears the mark. If an unknown handler got
        // there before the script, the mark stays.
        if !(succeeded && self.was_provided) {
            self.host.database().borrow_mut().end_loading(self.name);
        }
    }
}

fn judge(
    host: &impl RequireHost,
    name: &[u8],
    expected: &Version<'static>,
    outcome: Outcome,
) -> Result<(), Option<Box<Error>>> {
    if outcome == Outcome::OK && host.provided(name).is_some_and(|have| have == expected.as_ref()) {
        return Ok(());
    }
    let name = name.to_vec();
    let expected = expected.clone();
    let error = match outcome {
        Outcome::ERROR => return Err(None),
        Outcome::OK => match host.provided(&name) {
            None => Error::NothingProvided { name, expected },
            Some(provided) => match Version::parse(&provided).map(|version| version == expected) {
                Ok(true) => return Ok(()),
                Ok(false) => Error::OtherProvided { name, expected, provided },
                Err(malformed) => malformed.into(),
            },
        },
        Outcome(code) => Error::LoadCode { name, expected, code },
    };
    Err(Some(Box::new(error)))
}

/// Makes requires take these versions, unless another version of one is provided already. A
/// require from C of what is there would never reach us, so this is the moment to refuse.
pub fn pin(registry: &dyn Registry, pins: Option<Pins>) -> Result<(), Error> {
    if let Some(pins) = &pins {
        let mut pinned = Vec::from_iter(&pins.versions);
        pinned.sort();
        for (name, version) in pinned {
            if let Some(have) = registry.provided(name) {
                let file = pins.file.clone();
                check_pin(Pin { file, name: name.clone(), version: version.clone() }, &have)?;
            }
        }
    }
    registry.database().borrow_mut().pins = pins;
    Ok(())
}

fn pin_of(database: &Database, name: &[u8]) -> Option<Pin> {
    let pins = database.pins.as_ref()?;
    let version = pins.versions.get(name)?.clone();
    Some(Pin { file: pins.file.clone(), name: name.to_vec(), version })
}

fn check_pin(pin: Pin, have: &[u8]) -> Result<(), Error> {
    if Version::parse(have)? == pin.version {
        return Ok(());
    }
    Err(Error::PinOverruled(pin, have.to_vec()))
}

/// Whether the version that is provided answers the request.
pub fn check_provided(database: &Database, request: &Request, have: &[u8]) -> Result<(), Error> {
    let pin = pin_of(database, &request.name);
    if let Some(pin) = &pin {
        check_pin(pin.clone(), have)?;
    }
    if request.requirements.is_empty()
        || satisfies_any(&Version::parse(have)?, &request.requirements)
    {
        return Ok(());
    }
    Err(match pin {
        Some(pin) => Error::PinRejected(pin, Box::new(request.clone())),
        None => Error::Conflict { request: request.clone(), have: have.to_vec() },
    })
}

/// Whether a package that has provided `first` may go on to provide `second`.
pub fn check_provide(name: &[u8], first: &[u8], second: &[u8]) -> Result<(), Error> {
    if Version::parse(first)? == Version::parse(second)? {
        return Ok(());
    }
    Err(Error::ProvidedTwice {
        name: name.to_vec(),
        first: first.to_vec(),
        second: second.to_vec(),
    })
}

/// The error of `package present` for a package that is not provided.
pub fn absent(request: &Request) -> Error {
    let version = match (&request.exact, request.requirements.first()) {
        (Some(version), _) | (None, Some(Requirement::SameMajor(version))) => Some(version),
        _ => None,
    };
    let version = version.map(|version| version.as_ref().to_vec());
    Error::NotPresent { name: request.name.clone(), version }
}
