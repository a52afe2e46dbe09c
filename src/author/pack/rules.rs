//! The publishing rules of the server that takes each layout. `new` itself installs a package that breaks them.

use super::Layout;
use super::files::{Content, Files};
use super::frame::project_manifests;
use super::write::Sizes;
use crate::base::error::Diagnostic;
use crate::manifest::split_identity;
use crate::package::{Metadata, PackageKind, same_id};
use crate::template::Tree;

pub fn broken(tree: &Tree, metadata: &Metadata, layout: Layout, files: &Files, sizes: Sizes) -> Vec<Diagnostic> {
    let (id, kind, mut broken) = (&metadata.id, metadata.package_kind, Vec::<String>::new());
    let mut require = |holds: bool, rule: String| broken.extend((!holds).then_some(rule));
    let has_file_in = |folder: &str| {
        files.iter().any(|(name, content)| *content != Content::EmptyFolder && name.starts_with(&format!("{folder}/")))
    };
    let projects: Vec<_> =
        project_manifests(tree, files, layout).into_iter().filter(|(name, _)| layout.takes(name)).collect();
    let spaced = files.keys().find(|name| name.contains(char::is_whitespace));
    require(spaced.is_none(), format!("no space in a path, as `{}` has", spaced.map_or("", String::as_str)));
    require(sizes.packed <= 64 << 20, "an archive of at most 64 MiB".into());
    match (layout, &projects[..]) {
        (Layout::Spec, projects) => {
            let line = format!("name = \"{id}\"");
            require(
                projects.first().is_some_and(|(_, project)| project.text().contains(&line)),
                format!("a `Project.proj` with the very text `{line}`"),
            );
            require(has_file_in("src"), "a file in `src/`".into());
        }
        (Layout::Current, [(name, project)]) => {
            let named =
                project.objection(name.as_bytes()).is_none() && name.strip_suffix(".bproj") == project.field("name");
            require(named, format!("one identifier as the file name, the root block and the `name` of `{name}`"));
            require(
                kind != PackageKind::Template || project.template_hint("identity") == Some(id),
                format!("`identity = \"{id}\"` in `{name}`"),
            );
            let root = project.field("root").unwrap_or("src");
            require(
                kind != PackageKind::Library || project.field("type") == Some("Aggregate") || has_file_in(root),
                format!("a file in `{root}/`"),
            );
        }
        (Layout::Current, projects) => {
            require(projects.is_empty() && kind == PackageKind::Tool, "exactly one `.bproj` at the root".into())
        }
    }
    if layout == Layout::Current {
        require(
            files.len() < 10_000 && sizes.unpacked <= 256 << 20,
            "at most 10,000 entries and 256 MiB unpacked".into(),
        );
        if let Some(identity) = metadata.template.as_ref().and_then(|summary| summary.identity.as_deref()) {
            require(same_id(split_identity(identity).0, id), format!("an `identity` that starts with `{id}`"));
            require(
                ["content", "workspace", "item"].into_iter().any(has_file_in),
                "a file in `content/`, `workspace/` or `item/`".into(),
            );
        }
    }
    let warn = |rule| {
        Diagnostic::new(format!("a pckg server would refuse this package: it wants {rule}"))
            .help("installing from a file or a folder is not affected")
    };
    broken.into_iter().map(warn).collect()
}
