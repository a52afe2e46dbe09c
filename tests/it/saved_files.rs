//! Files that people edit give the same result however they were saved.

use serde_json::json;

use crate::support::{GO, PROJECT, Sandbox, has, manifest, utf16};
use crate::tree;

#[test]
fn with_a_mark_as_utf16_or_with_crlf() {
    let savers: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        utf16,
        |text| utf16(text)[2..].to_vec(),
        |text| utf16(text).chunks(2).flat_map(|pair| [pair[1], pair[0]]).collect(),
    ];
    for save in savers {
        let sandbox = Sandbox::new();
        let fields = json!({ "symbols": { "a": { "defaultValue": "żółw // kept" }, "b": {}, "c": {} } });
        sandbox.write(".", tree! {
            "pack/package.toml" => save("version = \"v1\"\n[package]\nname = \"test.pack\"\nversion = \"3.0.0\"\n"),
            "pack/tpl/.beskid/template.json" => save(&format!("// A comment\n{}", manifest(fields).replace("\"Kit\",", "/* another */ \"Kit\","))),
            "pack/tpl/Project.proj" => save("project {\n  type = Template\n}\n"),
            "pack/tpl/f" => "{{a}} {{b}} {{c}}",
            "answers.json" => save("{\n\"b\": \"ę\",\n}"),
            "../config/templates/defaults.json" => save("{\n\"c\": \"ß\"\n}"),
        });
        sandbox.ok("install ./pack");
        assert_eq!(sandbox.installed(), ["kit@3.0.0"]);
        assert_eq!(
            (&*sandbox.probe("kit --answers answers.json"), sandbox.tree("probe").len()),
            ("żółw // kept ę ß", 1)
        );
        sandbox.template(json!({}), tree! { "Project.proj" => save(&PROJECT.replace('}', "  noCorelib = true\n}")) });
        sandbox.fails("E1913", GO);
    }
}

#[test]
fn a_code_page_is_named_as_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.write(".", tree! { "answers.json" => b"{\n\"name\": \"caf\xe9\"}" });
    has(&sandbox.fails("E1910", "console --answers answers.json"), &["answers.json:2:13", "UTF-8"]);
}
