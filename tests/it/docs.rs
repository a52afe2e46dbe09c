//! The manual says what the product does.

use std::path::Path;

use crate::support::{Sandbox, has};

fn page(name: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(name)).expect("the page is there")
}

/// Runs every `sh` block of a page, in order, in one shell.
fn run_blocks(name: &str) -> String {
    let script: String =
        page(name).split("```sh\n").skip(1).filter_map(|block| block.split("```").next().map(str::to_owned)).collect();
    let (mut sandbox, binary) = (Sandbox::new(), Path::new(env!("CARGO_BIN_EXE_new")));
    let path = std::env::join_paths(
        binary.parent().map(Path::to_owned).into_iter().chain(std::env::split_paths(&sandbox.env["PATH"])),
    );
    sandbox.env.insert("PATH", path.expect("the paths join"));
    let run = sandbox.finish(sandbox.program("sh", ".").args(["-ec", &script]));
    assert_eq!(run.status, Some(0), "{script}\n{}{}", run.out, run.err);
    run.out
}

#[test]
fn the_commands_of_the_authors_guide_work() {
    has(
        &run_blocks("docs/authoring.md"),
        &["Extracted", "No problems found", "all good", "Packed", "Installed", "Generated"],
    );
}

#[test]
fn the_team_registry_of_the_sharing_guide_works() {
    has(&run_blocks("docs/sharing.md"), &["Installed acme.service@0.1.0", "Generated"]);
}

#[test]
fn the_man_page_is_current() {
    let made = Sandbox::new().ok("completions man").out;
    assert!(page("docs/new.1") == made, "run `cargo run -- completions man > docs/new.1`");
}
