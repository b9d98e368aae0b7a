//! Our autoloader, in place of the procedures of Tcl's library.
//!
//! Each of ours is still a procedure with the stock one's parameters, whose body calls Rust. So
//! it has the same frame and usage message, and an error can name the same line.
//! [`Autoloader`] puts them in place and takes them back, and each gets a `Call` for its frame.
#![forbid(unsafe_code)]

mod call;
mod index;
mod load;
mod mkindex;
mod state;
mod tools;
mod unknown;
mod windows;

pub use state::Autoloader;
