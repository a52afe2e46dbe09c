//! Rebuilds the binary when a bundled template is added or changed.

fn main() {
    println!("cargo::rerun-if-changed=templates");
}
