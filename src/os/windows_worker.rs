//! A thread in someone else's process.
#![forbid(unsafe_code)]

use std::thread::{Builder, JoinHandle};

/// To drop it waits for its end.
pub struct Worker(Option<JoinHandle<()>>);

impl Worker {
    pub fn start(work: impl FnMut() + Send + 'static) -> Option<Self> {
        Some(Self(Some(Builder::new().spawn(work).ok()?)))
    }

    pub fn is_allowed() -> bool {
        true
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        if let Some(thread) = self.0.take() {
            _ = thread.join();
        }
    }
}
