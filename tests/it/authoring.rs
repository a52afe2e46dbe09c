//! `new author …` and `new completions`.

use std::io::Cursor;

use serde_json::json;

use crate::support::{GUID, PROJECT, Sandbox, has, snapshot, utf16};
use crate::tree;

#[test]
fn the_bundled_templates_pass_their_own_checks_and_tests() {
    let sandbox = Sandbox::new();
    for name in ["console", "lib", "workspace", "template", "contract"] {
        let folder = format!("'{}/templates/{name}'", env!("CARGO_MANIFEST_DIR"));
        assert_eq!(sandbox.ok(&format!("author check {folder}")).err, "");
        assert_eq!(sandbox.json(&format!("author test {folder} --matrix"))["tests"][0]["inMatrix"], false);
    }
}

#[test]
fn a_new_template_checks_tests_and_packs_with_no_warning() {
    let sandbox = Sandbox::new();
    for (manifest, layout) in [("proj", "spec"), ("bproj", "current")] {
        sandbox.ok(&format!("template -n '3d kit' --manifest {manifest} -o {layout}"));
        for line in ["check --portable", "test", &format!("pack --layout {layout}")] {
            assert_eq!(sandbox.ok(&format!("cd {layout} && author {line}")).err, "");
        }
    }
}

#[test]
fn check_finds_everything_in_one_run() {
    let sandbox = Sandbox::new();
    let fields = json!({
        "symbols": { "idle": {}, "bad": { "type": "choice" }, "worse": { "min": "x" }, "both": { "type": "bool" } },
        "guids": [GUID],
        "sources": [{ "source": "a", "exclude": "*.none" }, { "source": "b", "condition": "both" }, { "source": "c", "condition": "name == 'X'" }],
        "postActions": [{ "actionId": "gitinit" }],
    });
    let files = tree! {
        "a/f" => "{{#if false}}{{dead}}{{/if}} {{second}}", "a/Dir/x" => "", "a/dir/x" => "", "a/aux.txt" => "", "b/f" => "", "c/{{path}}" => "{{/if}}",
        "t.bproj" => "t {\n type = Template\n template { shortName = \"other\" }\n}",
    };
    sandbox.template(fields, files);
    let run = sandbox.run("author check tpl");
    assert_eq!(run.status, Some(1));
    snapshot("check", &(run.err + &run.out));
}

#[test]
fn portable_refuses_each_addition() {
    let sandbox = Sandbox::new();
    for (fields, body) in [
        (json!({}), "{{name | snakeCase}}"),
        (json!({}), "{{#if name}}{{/if}}"),
        (json!({ "symbols": { "name": { "pattern": ".*" } } }), ""),
        (json!({ "symbols": { "name": { "defaultValue": "{{host.year}}" } } }), ""),
        (json!({ "sources": [{ "condition": "name" }] }), ""),
        (json!({ "postActions": [{ "actionId": "gitInit" }] }), ""),
    ] {
        sandbox.template(fields, tree! { "f" => body });
        assert_eq!(
            ["", "--portable"].map(|flag| sandbox.run(&format!("author check tpl {flag}")).status),
            [Some(0), Some(1)],
            "{body}"
        );
    }
}

#[test]
fn snapshots_are_blessed_and_compared() {
    let sandbox = Sandbox::new();
    let fields = json!({ "guids": [GUID], "symbols": { "year": { "defaultValue": "{{host.year}}" } } });
    sandbox.template(fields, tree! { "f" => format!("{{{{year}}}}\n{GUID}\n"), "gone" => "old\n", "mode" => "" });
    sandbox.ok("author test tpl --bless");
    sandbox.ok("author test tpl");
    sandbox.remove("tpl/gone");
    sandbox.write("tpl", tree! { "f" => format!("{{{{name}}}}\n{GUID}\n"), "mode*" => "" });
    let run = sandbox.run("author test tpl");
    assert_eq!(run.status, Some(1));
    snapshot("test-failure", &run.out);
    sandbox.ok("author test tpl --bless");
    assert_eq!(
        sandbox.everything("tpl/.beskid/tests/default/expected").into_keys().collect::<Vec<_>>(),
        ["f", "mode*"]
    );
}

#[test]
fn a_large_matrix_still_has_every_pair() {
    let sandbox = Sandbox::new();
    let symbols: serde_json::Map<_, _> =
        (0..12).map(|number| (format!("b{number}"), json!({ "type": "bool" }))).collect();
    sandbox.template(json!({ "symbols": symbols }), tree! { "f" => "{{#if b3 && !b11}}bad{{/if}}" });
    let rows = sandbox.json("author test tpl --matrix")["tests"].as_array().cloned().unwrap_or_default();
    assert!(rows.len() < 30);
    for (a, b, pair) in (0..12).flat_map(|a| (0..a).flat_map(move |b| (0..4).map(move |pair| (a, b, pair)))) {
        let flags = [format!("b{a}={}", pair & 1 == 0), format!("b{b}={}", pair & 2 == 0)];
        assert!(rows.iter().any(|row| flags.iter().all(|flag| row["name"].to_string().contains(flag))), "{flags:?}");
    }
    let run = sandbox.run("author test tpl --matrix --run '! grep bad f'");
    assert!(
        run.status == Some(1)
            && run
                .out
                .lines()
                .filter(|line| line.starts_with("FAILED"))
                .all(|line| line.contains("b3=true") && line.contains("b11=false"))
    );
}

#[test]
fn extract_finds_each_spelling_and_protects_the_rest() {
    let project = |[pascal, camel, snake, kebab, shouty]: [&str; 5], owner: &str| {
        tree! {
            format!("{snake}/{pascal}Test.rs") => format!("I{pascal} {camel} {{{shouty}}} {{{{{kebab}}}}} by {owner}"),
            "{{odd}}/_._" => "{{/raw}} <<name>> {{ <<owner>> }}", "wide" => utf16(pascal), "link@" => snake, "empty/" => "", "obj/kept*" => "", ".gitignore" => "*.log",
        }
    };
    let sandbox = Sandbox::new();
    sandbox.write("shop", project(["ToyShop", "toyShop", "toy_shop", "toy-shop", "TOY_SHOP"], "Org One"));
    sandbox.write("shop", tree! { "skipped.log" => "", ".beskid/origin.json" => "" });
    sandbox.ok("author extract shop -o tpl --name ToyShop --symbol 'owner=Org One'");
    sandbox.ok("author check tpl");
    sandbox.ok("--path tpl -n 'pet store' --owner Two -o out");
    assert_eq!(sandbox.tree("out"), project(["PetStore", "petStore", "pet_store", "pet-store", "PET_STORE"], "Two"));
}

#[test]
fn extract_leaves_longer_words_alone_and_lists_guids() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "shop",
        tree! { "f" => "Shop myShopApi workshop Shopping shop_id\\nshop", "id" => GUID.replace("bad", "BAD") },
    );
    assert_eq!(sandbox.json("author extract shop -o tpl --name Shop")["guids"], json!([GUID]));
    assert_eq!(sandbox.probe("--path tpl"), "Foo myFooApi workshop Shopping foo_id\\nfoo");
    sandbox.fails("E1904", "author extract shop -o tpl --name Shop");
    sandbox.write("shop", tree! { "out@" => "../tpl" });
    sandbox.fails("E1912", "author extract shop -o deep/other --name Shop");
}

fn entries(sandbox: &Sandbox, archive: &str) -> String {
    let zip = zip::ZipArchive::new(Cursor::new(std::fs::read(sandbox.path(archive)).expect("it is there")))
        .expect("it is a zip");
    zip.file_names().flatten().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_packed_template_is_reproducible_and_generates_the_same() {
    let sandbox = Sandbox::new();
    let files = tree! { "run*" => "{{name}}", "empty/" => "", "obj/wanted" => "", ".git/HEAD" => "", ".beskid/tests/a/answers.json" => "{}" };
    let direct = sandbox.generate(json!({ "sources": [{ "exclude": [] }] }), files, "");
    for (layout, frame) in [
        ("spec", ".beskid/template.json Project.proj empty/ obj/wanted package.json run"),
        ("current", "empty/ obj/wanted package.json run template.json test_kit.bproj"),
    ] {
        let pack = || {
            sandbox.ok(&format!("cd tpl && author pack --layout {layout}"));
            std::fs::read(sandbox.path("tpl/test.kit-1.0.0.bpk")).unwrap()
        };
        assert_eq!(pack(), pack());
        assert_eq!(entries(&sandbox, "tpl/test.kit-1.0.0.bpk"), format!("{frame} checksums.sha256"));
        sandbox.ok("install tpl/test.kit-1.0.0.bpk");
        sandbox.ok(&format!("kit -n Foo -o {layout}"));
        assert_eq!(sandbox.tree(layout), direct);
    }
}

#[test]
fn libraries_and_tools_pack_too() {
    let sandbox = Sandbox::new();
    sandbox.write("lib", tree! { "Project.proj" => PROJECT, "src/a.bd" => "", "obj/a.o" => "", ".beskid/docs/api.json" => "{}", ".beskid/pckg/repositories.json" => "" });
    sandbox.ok("author pack lib");
    sandbox.ok("author pack lib --package-kind tool --id test.tool --version 2.0.0");
    assert_eq!(
        entries(&sandbox, "p-1.0.0.bpk"),
        ".beskid/docs/api.json Project.proj package.json src/a.bd checksums.sha256"
    );
    assert_eq!(entries(&sandbox, "test.tool-2.0.0.bpk"), "Project.proj package.json src/a.bd checksums.sha256");
    assert_eq!(
        ["p-1.0.0.bpk", "test.tool-2.0.0.bpk"].map(|file| sandbox.json(&format!("info {file}"))["packageKind"].clone()),
        ["library", "tool"]
    );
}

#[test]
fn what_cannot_be_packed_leaves_no_file() {
    let sandbox = Sandbox::new();
    for (code, cause, files, flags) in [
        ("E1916", "content/", tree! { "package.json" => "{}" }, ""),
        ("E1916", "link", tree! { "f" => "", "link@" => "f" }, ""),
        ("E1916", "--package-kind tool", tree! {}, "--package-kind tool"),
        ("E1916", "semantic", tree! {}, "--version 1"),
        ("E1911", "f:1:1", tree! { "f" => "{{x}}" }, ""),
    ] {
        sandbox.template(json!({}), files);
        has(&sandbox.fails(code, &format!("author pack tpl -o new/x.bpk {flags}")), &[cause]);
    }
}

#[test]
fn the_schema_is_that_of_the_manifest() {
    let schema = Sandbox::new().json("author schema");
    assert_eq!(schema["required"], json!(["schema", "identity", "name", "shortName"]));
    assert!(schema["$defs"]["Symbol"]["properties"]["errorMessage"].is_object());
}

#[test]
fn bash_completes_commands_flags_and_what_is_installed_later() {
    let sandbox = Sandbox::new();
    sandbox.write(".", tree! { "script" => sandbox.ok("completions bash").out });
    sandbox.template(json!({ "shortName": "inventory" }), tree! {});
    sandbox.ok("install ./tpl");
    for (words, expected) in
        [("in", "info install inventory"), ("console --dry", "--dry-run"), ("upgrade --ba", "--base")]
    {
        let call = format!(
            "source ./script; COMP_WORDS=($0 {words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); _new_with_templates new; echo ${{COMPREPLY[@]}}"
        );
        assert_eq!(
            sandbox.finish(sandbox.program("bash", ".").args(["-c", &call, env!("CARGO_BIN_EXE_new")])).out.trim(),
            expected
        );
    }
}

#[test]
fn check_tries_the_values_that_conditions_look_for_and_reads_past_a_missing_field() {
    let sandbox = Sandbox::new();
    sandbox.template(
        json!({ "name": null, "sources": [{ "target": "../up", "condition": "name == 'rare'" }] }),
        tree! { "f" => "{{nope}}" },
    );
    has(&sandbox.fails("E1901", "author check tpl"), &["missing field `name`", "E1912", "nope"]);
}

#[test]
fn earlier_packages_stay_out_of_the_next() {
    let sandbox = Sandbox::new();
    sandbox.template(json!({}), tree! { "f" => "" });
    sandbox.ok("cd tpl && author pack -o dist/");
    has(&sandbox.ok("cd tpl && author pack -o dist/").err, &["`dist/test.kit-1.0.0.bpk` is left out"]);
    assert!(!entries(&sandbox, "tpl/dist/test.kit-1.0.0.bpk").contains(".bpk"));
}
