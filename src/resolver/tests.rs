//! The steps of a require, on a host whose scripts are a few words.

use std::cell::RefCell;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use super::{
    Database, Dialect, Fault, Offer, Outcome, Pins, Preference, Registry, Request, RequireHost,
    require,
};
use crate::text::{Text, lossy};
use crate::version::Version;

/// It knows one package, `p`. A load script is the version that it provides, `nothing`, `error`,
/// `break` or `again`, which requires `p`.
#[derive(Default)]
struct FakeHost {
    database: RefCell<Database>,
    provided: RefCell<Option<Text>>,
    /// What the unknown handler offers.
    on_disk: &'static str,
}

impl FakeHost {
    /// Each word is `VERSION` or `VERSION:SCRIPT`.
    fn offer_all(&self, offers: &str) {
        for word in offers.split_whitespace() {
            let (version, script) = word.split_once(':').unwrap_or((word, word));
            self.offer(Offer::new(
                b"p",
                Version::parse(version.as_bytes()).unwrap(),
                script.as_bytes(),
                None,
            ));
        }
    }

    /// The version, or the message of the error.
    fn require(&self, words: &str) -> String {
        let words = Vec::from_iter(words.split(' '));
        let request = Request::from_words(&words, Dialect::Stock).unwrap().unwrap();
        let Poll::Ready(result) =
            pin!(require(self, &request)).poll(&mut Context::from_waker(Waker::noop()))
        else {
            unreachable!("this host never waits")
        };
        match result {
            Ok(()) => lossy(&self.provided(b"p").unwrap()),
            Err(failure) => failure
                .error
                .map_or("the script's own".into(), |error| lossy(&Fault::from(*error).message)),
        }
    }
}

impl Registry for FakeHost {
    fn database(&self) -> &RefCell<Database> {
        &self.database
    }

    fn provided(&self, _: &[u8]) -> Option<Text> {
        self.provided.borrow().clone()
    }
}

impl RequireHost for FakeHost {
    fn retract(&self, _: &[u8]) {
        self.provided.take();
    }

    fn stale_folder(&self, _: &Offer) -> Option<Text> {
        None
    }

    async fn run_load_script(&self, offer: &Offer) -> Outcome {
        match &offer.script[..] {
            b"error" => return Outcome::ERROR,
            b"break" => return Outcome::BREAK,
            b"nothing" => {}
            b"again" => assert!(self.require("p").starts_with("circular package dependency")),
            version => drop(self.provided.replace(Some(version.to_vec()))),
        }
        Outcome::OK
    }

    async fn run_unknown_handler(&self, _: &Request) -> Option<Outcome> {
        self.offer_all(self.on_disk);
        Some(Outcome::OK)
    }
}

#[test]
fn a_require_takes_the_best_version_that_will_do() {
    for (known, on_disk, request, result) in [
        ("1 1.10 1.9", "", "p", "1.10"),
        ("1 2 3b1", "", "p", "2"),
        ("1 3b1", "", "p 2-", "3b1"),
        ("1.1 1.2 2", "", "p 1", "1.2"),
        ("1.1 1.2", "", "-exact p 1.1", "1.1"),
        ("1 2 3", "", "p 1-2 2-3", "2"),
        ("1", "2", "p", "1"),
        ("1", "2", "p 2", "2"),
        ("1", "2", "p 3", "can't find package p 3"),
    ] {
        let host = FakeHost { on_disk, ..FakeHost::default() };
        host.offer_all(known);
        assert_eq!(host.require(request), result, "{request} among {known}");
    }
}

#[test]
fn a_load_that_goes_wrong_provides_nothing() {
    for (offer, message) in [
        ("1:error", "the script's own"),
        ("1:break", "attempt to provide package p 1 failed: bad return code: 3"),
        ("1:nothing", "attempt to provide package p 1 failed: no version of package p provided"),
        ("1:again", "attempt to provide package p 1 failed: no version of package p provided"),
        ("1:2", "attempt to provide package p 1 failed: package p 2 provided instead"),
    ] {
        let host = FakeHost::default();
        host.offer_all(offer);
        assert_eq!((host.require("p"), host.provided(b"p")), (message.into(), None));
    }
}

#[test]
fn preferences_pins_and_earlier_loads_narrow_the_choice() {
    let host = |change: fn(&mut Database)| {
        let host = FakeHost::default();
        host.offer_all("1 2 3b1");
        change(&mut host.database.borrow_mut());
        host
    };
    assert_eq!(host(|database| database.prefer(Preference::Latest)).require("p"), "3b1");

    let pinned = host(|database| {
        let versions = [(b"p".to_vec(), Version::parse(b"1").unwrap())].into_iter().collect();
        database.pins = Some(Pins { file: "app.lock".into(), versions });
    });
    assert!(pinned.require("p 2").contains("app.lock"));
    assert_eq!(pinned.require("p"), "1");

    let loaded = host(|_| {});
    assert_eq!(loaded.require("p 1"), "1");
    assert_eq!(loaded.require("p 2"), "version conflict for package \"p\": have 1, need 2");
}
