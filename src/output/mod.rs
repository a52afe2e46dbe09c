//! The only writer of users' files. Everything is staged beside its place, then moved in, all or nothing.

mod compare;
mod journal;
mod probe;
mod resume;
mod transaction;

pub use compare::Comparer;
pub use probe::{Found, Probe, is_vacant};
pub use resume::resume;
pub use transaction::{Desk, Step, Transaction, overtaken, replace_file};
