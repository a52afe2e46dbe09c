//! The sizes beyond which input is refused with E1918.

use super::error::{Code, Error};

pub const MIB: usize = 1 << 20;
pub const MANIFEST: usize = MIB;
pub const NESTING: usize = 64;
pub const VALUE: usize = 64 << 10;
pub const FILES: usize = 200_000;
pub const TEXT_FILE: u64 = 256 << 20;
pub const ARCHIVE: u64 = 1 << 30;
/// Problems reported for one file. Placing each takes a pass over the file.
pub const PROBLEMS: usize = 200;

pub fn too_deep(what: &str) -> Error {
    Error::new(Code::Limit, format!("{what} nested more than {NESTING} deep")).help("flatten it")
}

pub fn value_too_long() -> Error {
    Error::new(Code::Limit, "a value is longer than 64 KiB").help("put long text in a file of the template")
}

pub fn too_many_files() -> Error {
    Error::new(Code::Limit, "there are more than 200,000 files").help("exclude build output and dependency folders")
}

pub fn archive_too_large() -> Error {
    Error::new(Code::Limit, "the package is larger than 1 GiB unpacked").help("split it, or leave large files out")
}

pub fn text_too_large() -> Error {
    Error::new(Code::Limit, "this text file is larger than 256 MiB, before or after rendering")
        .help("list it under `copyOnly`")
}
