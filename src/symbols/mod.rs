//! Symbols and their values.

mod host;
mod symbol;
mod values;

pub use host::{HostKey, HostValues};
pub use symbol::{Symbol, Symbols, Type, Value, parse_bool};
pub use values::{MASK, Provenance, Slot, Values};
