//! Reads the indexes of a very large folder on a second thread while the first evaluates them.
#![forbid(unsafe_code)]

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use crate::os::Reader;

/// Below this a thread does not pay: on a virtual machine it can take 3 ms to get going.
pub const WORTHWHILE: usize = 1000;

const BATCH: usize = 32;

/// Gives `consume` the result of `fetch` for each position below `count`, in order, until it
/// returns false. The other thread has ended when this returns.
pub fn read_ahead<T: Send>(
    count: usize,
    fetch: impl Fn(&mut Reader, usize) -> T + Sync,
    mut consume: impl FnMut(usize, T) -> bool,
) {
    let batches = count.div_ceil(BATCH);
    let ready: Vec<Mutex<Option<Vec<T>>>> = (0..batches).map(|_| Mutex::new(None)).collect();
    let unclaimed = AtomicUsize::new(0);
    let fetch_batch = |reader: &mut Reader, batch: usize| -> Vec<T> {
        (batch * BATCH..count.min((batch + 1) * BATCH)).map(|at| fetch(reader, at)).collect()
    };
    let fetch_next = |reader: &mut Reader| -> Option<()> {
        let batch = unclaimed.fetch_add(1, Ordering::Relaxed);
        let slot = ready.get(batch)?;
        let fetched = fetch_batch(reader, batch);
        *slot.lock().ok()? = Some(fetched);
        Some(())
    };
    thread::scope(|scope| {
        // Without a second thread, this one does it all.
        let helper = thread::Builder::new().spawn_scoped(scope, || {
            let mut reader = Reader::default();
            while fetch_next(&mut reader).is_some() {}
        });
        let mut reader = Reader::default();
        for (batch, slot) in ready.iter().enumerate() {
            // Never wait: help out, or read again what the helper is late with.
            let fetched = loop {
                if let Some(fetched) = slot.lock().ok().and_then(|mut slot| slot.take()) {
                    break fetched;
                }
                if fetch_next(&mut reader).is_none() {
                    break fetch_batch(&mut reader, batch);
                }
            };
            if !(batch * BATCH..).zip(fetched).all(|(at, each)| consume(at, each)) {
                break;
            }
        }
        unclaimed.store(batches, Ordering::Relaxed);
        // The end of a scope waits for the closure, but only a join waits for the thread.
        drop(helper.map(thread::ScopedJoinHandle::join));
    });
}
