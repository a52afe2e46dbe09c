//! Snapshots of diagnostics: the code, the place, the cause, the fix and the exit status.

use serde_json::{Value, json};

use crate::support::{GO, GUID, PROJECT, Sandbox, Tree, snapshot};
use crate::tree;

fn transcript(cases: Vec<(Value, Tree, &str)>) -> String {
    let one = |(fields, files, flags): (Value, Tree, &str)| {
        let (sandbox, line) =
            (Sandbox::new(), flags.strip_prefix("new ").map_or(format!("{GO} {flags}"), str::to_owned));
        sandbox.template(fields, files);
        let before = sandbox.everything("..");
        let run = sandbox.run(&line);
        assert!(run.status == Some(0) || sandbox.everything("..") == before, "{line}");
        format!("$ new {}\n{}exit {}\n\n", line.trim(), run.err, run.status.unwrap_or(-1))
    };
    cases.into_iter().map(one).collect()
}

#[test]
fn manifests() {
    let written = |text: &str| (json!({}), tree! { ".beskid/template.json" => text }, "");
    let symbol = |declared: Value| json!({ "symbols": { "s": declared } });
    let fields = [
        json!({ "schema": "v2" }),
        json!({ "shortName": null }),
        json!({ "delimiters": [] }),
        json!({ "sourcename": "X", "sources": [{ "copyonly": [] }] }),
        json!({ "guids": ["1234"] }),
        json!({ "extends": ["."] }),
        json!({ "forms": { "a": { "formId": "lowercase" } } }),
        json!({ "forms": { "a": { "formId": "chain", "steps": ["a"] } } }),
        json!({ "sources": [{ "source": "missing" }] }),
        json!({ "sources": [{ "include": "[" }] }),
        json!({ "sources": [{ "condition": "nmae" }] }),
        json!({ "sources": [{ "condition": "name ==" }] }),
        json!({ "sources": [{ "condition": "name > 1" }] }),
        json!({ "symbols": { "s": { "type": "choice", "choices": ["a"] } }, "sources": [{ "condition": "s == 'b'" }] }),
        symbol(json!({ "type": "float" })),
        symbol(json!({ "pattern": "(" })),
        symbol(json!({ "defaultValue": "{{s}}" })),
    ];
    let texts = ["{\n  \"name\": \"a\"\n  \"b\": 1\n}", "{ \"name\": 1, \"name\": 2 }", "[]", ""].map(written);
    snapshot(
        "errors-manifest",
        &transcript(fields.into_iter().map(|fields| (fields, tree! {}, "")).chain(texts).collect()),
    );
}

#[test]
fn values() {
    let fields = json!({ "symbols": {
        "port": { "type": "integer", "min": 1, "max": 9 }, "db": { "type": "choice", "choices": ["pg", "lite"] }, "on": { "type": "bool" },
        "slug": { "pattern": "[a-z]+", "errorMessage": "small letters only" }, "key": { "secret": true, "min": 8 }, "owner": { "isRequired": true },
    }});
    let flags = [
        "new --path tpl",
        "--owner=",
        "--port 10",
        "--db x",
        "--on perhaps",
        "--slug a1",
        "--key short",
        "--symbol prot=1",
        "--symbol port",
        "--froce",
    ];
    snapshot("errors-values", &transcript(flags.map(|flags| (fields.clone(), tree! {}, flags)).into()));
}

#[test]
fn content() {
    let body = |text: &str| (json!({}), tree! { "src/f" => text }, "");
    let workspace = json!({ "tags": { "type": "workspace" } });
    let mut cases: Vec<_> = [
        "ok\n\tżółw {{nam}}",
        "{{name | lower}}",
        "{{host.year}}",
        "\n{{#if name}}",
        "{{#else}}",
        "{{#raw}}",
        "{{#if nme}}{{/if}}",
    ]
    .map(body)
    .into();
    cases.extend([
        (json!({}), tree! { "f" => "{{name | safeName}}" }, "-n ..."),
        (json!({}), tree! { "{{name}}/f" => "" }, "-n .GIT"),
        (json!({}), tree! { "{{name}}" => "", "Foo/f" => "" }, "--force"),
        (json!({ "guids": [GUID], "sources": [{ "copyOnly": "*" }] }), tree! { "f" => format!("id={GUID}") }, ""),
        (json!({}), tree! { "a/Project.proj" => PROJECT.replace('}', "  useCorelib = false\n}") }, ""),
        (json!({}), tree! { "a.bproj" => "{{name}} {\n  name = \"{{name}}\"\n}\n" }, "-n my-app"),
        (workspace.clone(), tree! { "f" => "" }, ""),
        (workspace, tree! { "w.bws" => "workspace {\n}\nmember \"a\" {\n  path = \"a\"\n}\n" }, ""),
    ]);
    snapshot("errors-content", &transcript(cases));
}

#[test]
fn usage() {
    let lines = [
        "new consoel",
        "new console --path tpl",
        "new -n Foo",
        "new console -n a/b",
        "new contract -n A",
        "new --path nowhere",
        "new list --kind x",
        "new upgrade",
        "new install 'a b'",
    ];
    snapshot("errors-usage", &transcript(lines.map(|line| (json!({}), tree! {}, line)).into()));
}
