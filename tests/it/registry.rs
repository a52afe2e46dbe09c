//! Both generations of the pckg server, and a folder of archives.

use serde_json::json;

use crate::support::archive::bpk;
use crate::support::server::{Generation, Pckg, Reply, Server};
use crate::support::{Sandbox, has};
use crate::tree;

fn with_web(generation: Generation, versions: &[&str]) -> (Sandbox, Pckg) {
    let mut sandbox = Sandbox::new();
    let pckg = Pckg::start(&mut sandbox, generation);
    pckg.publish("test.web", versions);
    (sandbox, pckg)
}

#[test]
fn versions_are_picked_by_semver_from_either_server() {
    for generation in [Generation::Older, Generation::Newer] {
        let (sandbox, pckg) = with_web(generation, &["0.9.0", "0.10.0", "1.0.0", "1.1.0", "2.0.0-beta"]);
        pckg.state().yanked.push("1.1.0");
        for (spec, version) in [("TEST.web", "1.0.0"), ("test.web@<1", "0.10.0"), ("test.web@2.0.0-beta", "2.0.0-beta")]
        {
            sandbox.ok(&format!("install '{spec}'"));
            assert_eq!(sandbox.probe("web"), version);
        }
        has(&sandbox.fails("E1915", "install test.web@1.1.0"), &["yanked"]);
        sandbox.fails("E1915", "install test.other");
        has(&sandbox.ok("info web").out, &["1.1.0 (yanked)"]);
    }
}

#[test]
fn search_pages_to_the_end_and_tells_when_the_kind_is_unknown() {
    for (generation, expected) in [(Generation::Older, vec!["unknown"; 2]), (Generation::Newer, vec!["template"])] {
        let (sandbox, pckg) = with_web(generation, &["1.0.0"]);
        pckg.state().libraries = (0..250).map(|number| format!("lib{number}")).chain(["weblib".into()]).collect();
        let found = sandbox.json("search WEB");
        assert_eq!(
            found.as_array().map(|all| all.iter().map(|one| one["packageKind"].clone()).collect()),
            Some(json!(expected))
        );
        has(&sandbox.ok("list web --online").out, &["test.web", "registry"]);
    }
}

#[test]
fn failures_are_retried_a_few_times_and_then_named() {
    let (sandbox, pckg) = with_web(Generation::Newer, &["1.0.0"]);
    pckg.state().surprises = vec![("", Reply::new(429, "")), ("download", Reply::new(502, ""))];
    sandbox.ok("install test.web");
    pckg.publish("test.web", &["2.0.0"]);
    for (code, cause, surprises) in [
        ("E1917", "500", (0..4).map(|_| ("", Reply::new(500, ""))).collect()),
        ("E1917", "web page", vec![("", Reply::new(200, "<html>"))]),
        ("E1917", "--bearer-token", vec![("", Reply::new(401, ""))]),
        ("E1916", "checksum", vec![("download", Reply::new(200, bpk("test.web", "3.0.0")))]),
    ] {
        pckg.state().surprises = surprises;
        has(&sandbox.fails(code, "install test.web"), &[cause]);
        assert!(pckg.state().surprises.is_empty());
    }
    pckg.state().packages.insert("test.web".into(), [("2.0.0".into(), bpk("test.other", "2.0.0"))].into());
    has(&sandbox.fails("E1916", "install test.web"), &["test.other"]);
    assert_eq!(sandbox.probe("web"), "1.0.0");
}

#[test]
fn credentials_reach_their_registry_and_nothing_else() {
    let (mut sandbox, pckg) = with_web(Generation::Newer, &["1.0.0"]);
    let mirror = Server::start(|_, _| Reply::new(200, bpk("test.web", "1.0.0")));
    let redirect = |to: String| Reply { location: Some(to), ..Reply::new(302, "") };
    pckg.state().surprises =
        vec![("download", redirect("moved".into())), ("moved", redirect(format!("{}/blob", mirror.url)))];
    let run = sandbox.ok("install test.web --api-key k-flag");
    assert_eq!((pckg.server.tokens(), mirror.tokens()), (vec![Some("Bearer k-flag".to_owned()); 3], vec![None]));
    assert!(!format!("{run:?}{:?}", sandbox.everything("..")).contains("k-flag"));

    let keys = json!({ "repositories": { format!("{}/", pckg.server.url): { "api_key": "k-file" } } });
    sandbox.write(".", tree! { ".beskid/pckg/repositories.json" => keys.to_string() });
    sandbox.probe("web");
    assert_eq!(pckg.server.tokens(), [Some("Bearer k-file".to_owned())]);

    sandbox.remove(".beskid");
    sandbox.online(&mirror.url);
    sandbox.env.insert("BESKID_PCKG_TOKEN", "for-the-other".into());
    sandbox.probe("web");
    assert_eq!(pckg.server.tokens(), [None]);
}

#[test]
fn news_of_a_version_is_told_and_remembered() {
    let (sandbox, pckg) = with_web(Generation::Newer, &["1.0.0"]);
    assert_eq!(sandbox.probe("--package test.web"), "1.0.0");
    pckg.publish("test.web", &["1.1.0"]);
    has(&sandbox.ok("web -n A").err, &["test.web@1.1.0", "new install test.web"]);
    pckg.state().yanked.push("1.0.0");
    sandbox.fails("E1915", "web -n B");
    pckg.server.tokens();
    sandbox.fails("E1915", "web -n B --offline");
    has(&sandbox.ok("list").out, &["yanked"]);
    assert_eq!((&*sandbox.probe("web --allow-yanked --offline"), pckg.server.tokens()), ("1.0.0", vec![]));
}

#[test]
fn a_server_that_never_answers_or_is_gone_stops_no_run() {
    let (sandbox, _pckg) = with_web(Generation::Newer, &["1.0.0"]);
    sandbox.ok("install test.web");
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let flag = format!("--registry-url http://{}", silent.local_addr().unwrap());
    has(&sandbox.ok(&format!("web -n A {flag}")).err, &["did not answer in time"]);
    drop(silent);
    assert_eq!(sandbox.run(&format!("install test.web {flag}")).status, Some(3));
    assert_eq!(sandbox.probe(&format!("web {flag}")), "1.0.0");
}

#[test]
fn update_keeps_to_ranges_and_pins_unless_a_package_is_named() {
    let (sandbox, pckg) = with_web(Generation::Older, &["1.0.0"]);
    pckg.publish("test.job", &["1.0.0"]);
    ["install test.web@^1", "install test.job@1.0.0"].iter().for_each(|line| drop(sandbox.ok(line)));
    ["test.web", "test.job"].iter().for_each(|id| pckg.publish(id, &["1.5.0", "2.0.0"]));
    has(&sandbox.ok("update --check").out, &["outdated", "test.web@1.5.0", "pinned"]);
    assert_eq!(sandbox.installed(), ["job@1.0.0", "web@1.0.0"]);
    sandbox.ok("update");
    assert_eq!(sandbox.installed(), ["job@1.0.0", "web@1.5.0"]);
    sandbox.ok("update test.job");
    assert_eq!(sandbox.installed(), ["job@2.0.0", "web@1.5.0"]);
}

#[test]
fn first_party_names_come_from_a_configured_registry_if_they_can() {
    let (sandbox, pckg) = with_web(Generation::Newer, &[]);
    pckg.publish("beskid.templates.console", &["5.0.0"]);
    sandbox.ok("console -n A --dry-run");
    assert!(!sandbox.path("../config").exists());
    assert_eq!((&*sandbox.probe("console"), sandbox.installed()), ("5.0.0", vec!["console@5.0.0".to_owned()]));
    has(&sandbox.ok("lib -n B").err, &["bundled"]);
}

#[test]
fn a_folder_of_archives_is_a_registry_also_offline() {
    let sandbox = Sandbox::new();
    sandbox.write("feed", tree! { "a.bpk" => bpk("test.web", "1.0.0"), "broken.bpk" => "?" });
    has(&sandbox.ok("install test.web --registry-url feed").err, &["broken.bpk"]);
    sandbox.ok("web -n Foo");
    sandbox.write("feed", tree! { "b.bpk" => bpk("test.web", "1.2.0") });
    sandbox.ok("cd Foo && upgrade");
    sandbox.ok("cd Foo && update");
    assert_eq!((&*sandbox.read("Foo/f"), sandbox.installed()), ("1.2.0", vec!["web@1.2.0".to_owned()]));
    has(&sandbox.read("Foo/.beskid/origin.json"), &["\"../feed\""]);
}

#[test]
fn an_upgrade_fetches_both_versions_where_nothing_is_cached() {
    let (sandbox, pckg) = with_web(Generation::Newer, &["1.0.0", "2.0.0", "3.0.0"]);
    sandbox.ok("--package test.web@1.0.0 -n Foo");
    for (flags, version) in [("--to 2.0.0", "2.0.0"), ("", "3.0.0")] {
        sandbox.remove("../config");
        sandbox.ok(&format!("upgrade Foo {flags}"));
        assert_eq!(sandbox.tree("Foo"), tree! { "f" => version });
    }
    sandbox.remove("../config");
    pckg.state().yanked.push("3.0.0");
    has(&sandbox.fails("E1920", "upgrade Foo --to 2.0.0"), &["--base"]);
}

#[test]
fn the_proxy_is_that_of_the_scheme_unless_the_host_is_exempt() {
    let (mut sandbox, _pckg) = with_web(Generation::Newer, &["1.0.0"]);
    let proxy = Server::start(|_, _| Reply::new(403, ""));
    sandbox.env.insert("https_proxy", proxy.url.clone().into());
    sandbox.ok("install test.web");
    sandbox.env.insert("http_proxy", proxy.url.clone().into());
    has(&sandbox.fails("E1917", "install test.web"), &["http_proxy"]);
    assert_eq!(proxy.tokens().len(), 1);
    sandbox.env.insert("NO_PROXY", "example.com, 127.0.0.0/8".into());
    sandbox.ok("install test.web");
}

#[test]
fn a_yanked_base_is_noticed_too() {
    let (sandbox, pckg) = with_web(Generation::Newer, &["1.0.0"]);
    sandbox.ok("install test.web");
    sandbox.template(json!({ "extends": "web" }), tree! {});
    pckg.state().yanked.push("1.0.0");
    has(&sandbox.fails("E1915", "--path tpl -n Foo"), &["--allow-yanked"]);
}
