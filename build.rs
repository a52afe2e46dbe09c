//! Rebuilds the binary when a bundled template changes, and makes it quicker to load where the system allows.

use std::env::var;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=templates");
    // Packed relocations take a few pages in place of a hundred, but only glibc 2.36 and later can load them.
    if var("HOST") == var("TARGET") && glibc_version().is_some_and(|version| version >= (2, 36)) {
        println!("cargo::rustc-link-arg-bins=-Wl,-z,pack-relative-relocs");
    }
}

fn glibc_version() -> Option<(u32, u32)> {
    let answer = String::from_utf8(Command::new("getconf").arg("GNU_LIBC_VERSION").output().ok()?.stdout).ok()?;
    let mut numbers = answer.trim().strip_prefix("glibc ")?.split('.').map(|number| number.parse().ok());
    numbers.next()?.zip(numbers.next()?)
}
