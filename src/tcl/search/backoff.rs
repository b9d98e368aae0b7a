//! When Tcl would be quicker than Rust with the next indexes.
//!
//! Rust gains on an index that only makes offers. It loses on one that it has to hand off, or that
//! keeps it asking the interpreter. Once it has lost more than it has gained, Tcl gets some indexes
//! without a look, and more each time. Only counts go into this, so each run does the same.

use std::cell::Cell;

/// In units of about one small call of the interpreter.
const GAIN_PER_FILE: i64 = 16;
const COST_OF_HAND_OFF: i64 = 16;

/// What Rust may lose before Tcl's first turn, and before each later one.
const FIRST_CREDIT: i64 = 24 * COST_OF_HAND_OFF;
const LATER_CREDIT: i64 = COST_OF_HAND_OFF;

const FIRST_TURN: u32 = 16;

/// The account of one search.
#[derive(Default)]
pub struct Backoff {
    loss: Cell<i64>,
    /// How many indexes Tcl's last turn had, and how many of them are to come.
    turn: Cell<u32>,
    left: Cell<u32>,
    /// Whether the present index is one of those.
    is_tcls_turn: Cell<bool>,
}

impl Backoff {
    pub fn note_calls(&self, count: usize) {
        if !self.is_tcls_turn() {
            self.loss.update(|loss| loss + count as i64);
        }
    }

    pub fn note_hand_off(&self) {
        self.note_calls(COST_OF_HAND_OFF as usize);
    }

    pub fn note_evaluated(&self) {
        self.loss.update(|loss| loss - GAIN_PER_FILE);
    }

    pub fn is_tcls_turn(&self) -> bool {
        self.is_tcls_turn.get()
    }

    /// Moves on to the next index. Returns whether the turn has changed.
    pub fn advance(&self) -> bool {
        if self.loss.get() > FIRST_CREDIT {
            self.loss.set(FIRST_CREDIT - LATER_CREDIT);
            self.turn.update(|turn| turn.saturating_mul(4).max(FIRST_TURN));
            self.left.set(self.turn.get());
        }
        let is_tcls = self.left.get() > 0;
        self.left.update(|left| left.saturating_sub(1));
        self.is_tcls_turn.replace(is_tcls) != is_tcls
    }
}

#[cfg(test)]
mod tests {
    /// How many of these indexes Rust looks at. True is one that needs Tcl.
    fn looked_at(indexes: impl IntoIterator<Item = bool>) -> usize {
        let backoff = super::Backoff::default();
        let mut count = 0;
        for needs_tcl in indexes {
            backoff.advance();
            count += usize::from(!backoff.is_tcls_turn());
            if needs_tcl || backoff.is_tcls_turn() {
                backoff.note_hand_off();
            } else {
                backoff.note_evaluated();
            }
        }
        count
    }

    #[test]
    fn rust_stays_where_it_gains_and_comes_back() {
        assert_eq!(looked_at((0..2500).map(|at| at % 2 == 0)), 2500);
        assert_eq!(looked_at((0..2500).map(|at| at < 26)), 2500 - 16);
        assert_eq!(looked_at([true; 2500]), 33);
    }
}
