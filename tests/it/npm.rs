//! The real `npm`, against a loopback registry.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use serde_json::{Map, json};

use crate::support::server::{Reply, Server};
use crate::support::{Sandbox, has, manifest};

const VERSIONS: [&str; 2] = ["1.0.0", "1.1.0"];

fn tarball(version: &str, witness: &str) -> std::io::Result<Vec<u8>> {
    let scripts: Map<_, _> = ["prepare", "prepack", "postinstall"]
        .into_iter()
        .map(|hook| (hook.into(), json!(format!("touch {witness}"))))
        .collect();
    let package = json!({ "name": "@test/kit", "version": version, "scripts": scripts }).to_string();
    let mut tar = tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast()));
    let template = manifest(json!({ "sources": [{ "source": "content" }] }));
    for (name, body) in [
        ("package.json", &*package),
        (".beskid/template.json", &template),
        ("content/f", version),
        ("content/.gitignore", "x"),
    ] {
        let mut header = tar::Header::new_gnu();
        header.set_size(body.len() as u64);
        header.set_mode(0o644);
        tar.append_data(&mut header, format!("package/{name}"), body.as_bytes())?;
    }
    tar.into_inner()?.finish()
}

#[test]
fn install_generate_and_upgrade_with_no_script_run() {
    let (mut sandbox, latest) = (Sandbox::new(), Arc::new(AtomicUsize::new(0)));
    let (witness, published) = (sandbox.path("ran").display().to_string(), Arc::clone(&latest));
    let server = Server::start(move |url, path| {
        let entry = |version: &str| {
            (
                version.into(),
                json!({ "name": "@test/kit", "version": version, "dist": { "tarball": format!("{url}/{version}.tgz") } }),
            )
        };
        let versions: Map<_, _> = VERSIONS.into_iter().map(entry).collect();
        match path[1..].strip_suffix(".tgz") {
            Some(version) => Reply::new(200, tarball(version, &witness).unwrap()),
            None if path.ends_with("kit") => {
                Reply::new(200, json!({ "name": "@test/kit", "dist-tags": { "latest": VERSIONS[published.load(SeqCst)] }, "versions": versions }).to_string())
            }
            None => Reply::new(404, "{}"),
        }
    });
    sandbox.online(&server.url);
    sandbox.env.insert("npm_config_registry", server.url.clone().into());
    sandbox.ok("install npm:@test/kit");
    sandbox.ok("kit -n Foo");
    latest.store(1, SeqCst);
    sandbox.ok("upgrade Foo");
    assert_eq!(
        (sandbox.tree("Foo"), sandbox.installed()),
        (crate::tree! { "f" => "1.1.0", ".gitignore" => "x" }, vec!["kit@1.0.0".to_owned()])
    );
    sandbox.fails("E1915", "install npm:missing");
    assert!(!sandbox.path("ran").exists());
}

#[test]
fn a_missing_npm_is_named_and_only_registry_packages_are_asked_for() {
    let mut sandbox = Sandbox::new();
    sandbox.env.insert("PATH", "".into());
    has(&sandbox.fails("E1917", "install npm:kit"), &["npm", "PATH"]);
    for spec in ["npm:--help", "npm:kit@file:..", "npm:kit@user/repo", "npm:kit@x.tgz", "npm:../kit"] {
        sandbox.fails("E1900", &format!("install {spec}"));
    }
}
