//! The rules for the project and workspace manifests among the outputs.

use std::collections::HashSet;

use super::{Output, Plan, Worker};
use crate::base::error::{Code, Diagnostic, Error, Findings, Result};
use crate::base::limits;
use crate::base::path::RelPath;
use crate::base::place::Place;
use crate::manifest::Kind;
use crate::project::{self, ManifestKind, Project};

/// The manifest at the output's root, which the toolchain is pointed at.
#[derive(Clone, Debug)]
pub struct RootManifest {
    pub name: RelPath,
    pub kind: ManifestKind,
    pub is_template: bool,
    pub members: Vec<String>,
}

pub fn check(plan: &Plan<'_>, findings: &mut Findings) -> Option<RootManifest> {
    let is_workspace = plan.recipe.template.kind() == Kind::Workspace;
    let files = plan.outputs.iter().filter(|output| output.is_file());
    let manifests: Vec<_> = files.filter_map(|output| Some((output, ManifestKind::of(output.path.name())?))).collect();
    let project_folders =
        manifests.iter().filter(|(_, kind)| *kind == ManifestKind::Project).map(|(output, _)| output.path.parent());
    let project_folders: HashSet<RelPath> = project_folders.collect();
    let mut roots = Vec::new();
    for &(output, kind) in &manifests {
        let Some((project, secret)) = findings.keep(read(plan, output)) else { continue };
        let place = |offset| {
            let place = project.place(output.path.to_string(), offset);
            Place { excerpt: place.excerpt.filter(|_| !secret), ..place }
        };
        if let Some(offset) = project.corelib_opt_out() {
            let error = Error::new(Code::Corelib, "this project manifest turns corelib off").at(place(offset));
            findings.errors.push(
                error.help(format!(
                    "corelib is always there: remove the setting from `{}`",
                    plan.recipe.source_of(output)
                )),
            );
        }
        if let Some((offset, cause)) = project.objection(output.path.name()) {
            let cause = if secret { "it is malformed here" } else { &cause };
            let warning =
                Diagnostic::new(format!("the toolchain will not accept `{}`: {cause}", output.path)).at(place(offset));
            findings
                .warnings
                .push(warning.help("use a name of letters, digits and `_`; a template can apply the `safeName` form"));
        }
        if output.path.folder().is_empty() {
            if is_workspace && kind == ManifestKind::Workspace {
                check_members(&project, &place, &project_folders, findings);
            }
            let members = project.members().into_iter().map(|member| member.id).collect();
            roots.push(RootManifest { name: output.path.clone(), kind, is_template: project.is_template(), members });
        }
    }
    if is_workspace
        && !manifests.iter().any(|(output, kind)| *kind == ManifestKind::Workspace && output.path.folder().is_empty())
    {
        let error =
            Error::new(Code::Workspace, "this workspace template puts no workspace manifest at the output's root");
        findings.errors.push(error.help("add `Workspace.proj` or `<name>.bws`, or set `tags.type` to `project`"));
    }
    roots
        .into_iter()
        .min_by_key(|root| (root.kind != ManifestKind::Workspace, project::is_legacy(root.name.as_bytes())))
}

/// Also tells whether a secret went into it.
fn read(plan: &Plan<'_>, output: &Output) -> Result<(Project, bool)> {
    let (bytes, poured) = Worker::new(plan.recipe, None).collect(output, limits::MANIFEST as u64)?;
    let too_large = || {
        Error::new(Code::Limit, format!("the project manifest `{}` is larger than 1 MiB", output.path))
            .help("shorten it")
    };
    bytes.map(|bytes| (Project::parse(&bytes), poured.traits.secret)).ok_or_else(too_large)
}

fn check_members(
    workspace: &Project,
    place: &dyn Fn(usize) -> Place,
    project_folders: &HashSet<RelPath>,
    findings: &mut Findings,
) {
    let mut seen = HashSet::new();
    for member in workspace.members().into_iter().take(10 * limits::PROBLEMS) {
        let (cause, help) = match &member.path {
            _ if member.id.is_empty() => ("has no id".to_owned(), "write `member \"id\" { … }`"),
            _ if !seen.insert(member.id.clone()) => ("is listed twice".to_owned(), "give each member its own id"),
            None => ("has no `path`".to_owned(), "add one"),
            Some(path) if path.split(['/', '\\']).any(|name| name == "..") => {
                (format!("has `..` in its path `{path}`"), "use a plain relative path")
            }
            Some(path) if RelPath::written(path).is_some_and(|folder| project_folders.contains(&folder)) => continue,
            Some(path) => (
                format!("has no project manifest in `{path}`"),
                "emit `Project.proj` or `<name>.bproj` there, or drop the member",
            ),
        };
        let error = Error::new(Code::Workspace, format!("the workspace member `{}` {cause}", member.id)).help(help);
        findings.errors.push(error.at(place(member.offset)));
    }
}
