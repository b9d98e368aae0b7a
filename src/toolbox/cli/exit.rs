//! Exit statuses, and how a command ends early.

use crate::resolver::Fault;

pub const FINE: i32 = 0;
pub const FAULT: i32 = 1;
pub const WRONG_USE: i32 = 2;

/// Why a command has no report.
pub enum EarlyExit {
    WrongUse(String),
    /// With the exit status.
    Failed(Fault, i32),
}

impl<E: Into<Fault>> From<E> for EarlyExit {
    fn from(fault: E) -> Self {
        Self::Failed(fault.into(), FAULT)
    }
}

pub fn wrong<T>(problem: impl Into<String>) -> Result<T, EarlyExit> {
    Err(EarlyExit::WrongUse(problem.into()))
}
