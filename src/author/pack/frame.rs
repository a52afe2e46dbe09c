//! What a package has around its content: the metadata, the template manifest and a project manifest.

use super::files::{Content, Files};
use super::{Layout, PackOptions};
use crate::base::error::{Code, Diagnostic, Error, Result};
use crate::base::path::RelPath;
use crate::base::ui::Ui;
use crate::manifest::{self, split_identity};
use crate::package::{
    API_DOCS, Checksums, Documentation, Metadata, PackageKind, RegistryDependency, Summary, check_id,
};
use crate::project::{self, ManifestKind, Project};
use crate::template::{Template, Tree};

/// The root project manifests among the files, the layout's own generation first.
pub fn project_manifests(tree: &Tree, files: &Files, layout: Layout) -> Vec<(String, Project)> {
    let read = |(name, content): (&String, &Content)| {
        let bytes = match content {
            Content::Generated(bytes) => bytes.clone(),
            _ => tree.read_small(&RelPath::trusted(name.as_str())).ok()??,
        };
        Some((name.clone(), Project::parse(&bytes)))
    };
    let at_root = files
        .iter()
        .filter(|(name, _)| !name.contains('/') && ManifestKind::of(name.as_bytes()) == Some(ManifestKind::Project));
    let mut found: Vec<_> = at_root.filter_map(read).collect();
    found.sort_by_key(|(name, _)| !layout.takes(name));
    found
}

impl Layout {
    /// Whether a project manifest is of this layout's generation.
    pub(super) fn takes(self, name: &str) -> bool {
        project::is_legacy(name.as_bytes()) == (self == Self::Spec)
    }
}

pub fn complete(
    tree: &Tree,
    template: Option<&Template>,
    options: &PackOptions,
    files: &mut Files,
    ui: &dyn Ui,
) -> Result<Metadata> {
    let projects = project_manifests(tree, files, options.layout);
    let metadata = metadata(template, projects.first().map(|(_, project)| project), options, files)?;
    let foreign = projects
        .iter()
        .filter(|(name, project)| template.is_some() && options.layout.takes(name) && !project.is_template());
    for name in
        [Metadata::FILE, Checksums::FILE, "template.json"].into_iter().chain(foreign.map(|(name, _)| name.as_str()))
    {
        let regenerated =
            name != "template.json" && ManifestKind::of(name.as_bytes()).is_none() && tree.is_unpacked_archive();
        let has_folder = files.keys().any(|other| other.strip_prefix(name).is_some_and(|rest| rest.starts_with('/')));
        match files.remove(name) {
            None if !has_folder => {}
            Some(_)
                if regenerated
                    || template.is_some_and(|template| template.top().manifest_at_root && name == "template.json") => {}
            Some(Content::File { emitted: false }) if template.is_some() => {
                ui.warn(&Diagnostic::new(format!(
                    "`{name}` is left out: the template does not emit it, and the archive needs its place"
                )));
            }
            _ => return Err(in_the_way(name, template.is_some())),
        }
    }
    if let Some(template) = template {
        let name = if options.layout == Layout::Spec { manifest::PATH } else { "template.json" };
        files.insert(name.to_owned(), Content::Generated(template.top().loaded.bytes.clone()));
    }
    let has_own =
        projects.iter().any(|(name, _)| files.contains_key(name) && (options.layout.takes(name) || template.is_none()));
    if !has_own && !options.tool {
        let (name, text) = project_manifest(&metadata, options.layout);
        files.insert(name, Content::Generated(text.into_bytes()));
    }
    files.insert(Metadata::FILE.to_owned(), Content::Generated(metadata.to_json()?.into_bytes()));
    Ok(metadata)
}

fn metadata(
    template: Option<&Template>,
    project: Option<&Project>,
    options: &PackOptions,
    files: &Files,
) -> Result<Metadata> {
    let (id, version) = match template {
        Some(template) => Some(split_identity(&template.manifest().identity))
            .map(|(id, version)| (Some(id), version))
            .unwrap_or_default(),
        None => {
            (project.and_then(|project| project.field("name")), project.and_then(|project| project.field("version")))
        }
    };
    let invalid = |cause: String, help: &str| Error::new(Code::Package, cause).help(help);
    let id = options.id.as_deref().or(id).ok_or_else(|| invalid("the package has no id".into(), "add `--id`"))?;
    check_id(id).map_err(|cause| {
        invalid(cause, if template.is_some() { "change `identity` up to `::`" } else { "add `--id`" })
    })?;
    let help = "add `--version 1.0.0`; a template's `identity` may end in `::1.0.0`";
    let version =
        options.version.as_deref().or(version).ok_or_else(|| invalid("the package has no version".into(), help))?;
    semver::Version::parse(version).map_err(|_| invalid(format!("`{version}` is not a semantic version"), help))?;

    let summary = |template: &Template| Summary {
        short_name: Some(template.manifest().short_name.clone()),
        identity: Some(template.manifest().identity.clone()),
        tags: template.top().document().field("tags").cloned(),
    };
    let dependency = |(name, version): (&str, &str)| RegistryDependency {
        name: name.to_owned(),
        version: Some(version.to_owned()),
        source: Some("registry".to_owned()),
    };
    let dependencies: Vec<_> = project
        .filter(|_| template.is_none())
        .into_iter()
        .flat_map(Project::registry_dependencies)
        .map(dependency)
        .collect();
    Ok(Metadata {
        id: id.to_owned(),
        version: version.to_owned(),
        package_kind: match template {
            Some(_) => PackageKind::Template,
            None if options.tool => PackageKind::Tool,
            None => PackageKind::Library,
        },
        description: template.and_then(|template| template.manifest().description.clone()),
        template: template.map(summary),
        dependencies: (!dependencies.is_empty()).then_some(dependencies),
        documentation: files.contains_key(API_DOCS).then(|| Documentation { api_json: Some(API_DOCS.to_owned()) }),
    })
}

fn project_manifest(metadata: &Metadata, layout: Layout) -> (String, String) {
    let Metadata { id, version, .. } = metadata;
    let (file, block, name) = match (layout, project::identifier(id)) {
        (Layout::Spec, _) => ("Project.proj".to_owned(), "project".to_owned(), id.clone()),
        (Layout::Current, name) => (format!("{name}.bproj"), name.clone(), name),
    };
    let rest = match metadata.template.as_ref().and_then(|summary| summary.short_name.as_deref()) {
        Some(short_name) => {
            let short_name = short_name.replace(|c: char| c.is_control() || c == '"' || c == '\\', "_");
            format!(
                "  type = Template\n  template {{\n    shortName = \"{short_name}\"\n    identity = \"{id}\"\n  }}\n}}\n"
            )
        }
        None => "  root = \"src\"\n}\n\ntarget \"lib\" {\n  kind = Lib\n}\n".to_owned(),
    };
    (file, format!("{block} {{\n  name = \"{name}\"\n  version = \"{version}\"\n{rest}"))
}

fn in_the_way(name: &str, is_template: bool) -> Error {
    let help = if is_template {
        "move the content into a folder such as `content/`, and add \"sources\": [{ \"source\": \"content\" }] to the manifest"
    } else {
        "move it into a folder"
    };
    Error::new(Code::Package, format!("`{name}` is at the root, where the archive needs a file of its own")).help(help)
}
