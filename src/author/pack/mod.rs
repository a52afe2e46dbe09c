//! `author pack`: a `.bpk` whose bytes depend on nothing but the tree.

mod files;
mod frame;
mod rules;
mod write;

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::check::check_template;
use crate::base::error::{Code, Error, Findings, Result};
use crate::base::path::RelPath;
use crate::catalog::Catalog;
use crate::context::Context;
use crate::manifest;
use crate::package::PackageKind;
use crate::template::{Layer, Tree};
use crate::text::json;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Layout {
    /// `.beskid/template.json` and `Project.proj`.
    #[default]
    Spec,
    /// A root `template.json` and `<name>.bproj`.
    Current,
}

#[derive(Clone, Debug, Default)]
pub struct PackOptions {
    pub output: Option<PathBuf>,
    pub id: Option<String>,
    pub version: Option<String>,
    pub layout: Layout,
    pub tool: bool,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Packed {
    #[serde(serialize_with = "json::lossy_path")]
    pub output: PathBuf,
    pub package_id: String,
    pub version: String,
    pub package_kind: PackageKind,
    pub entries: usize,
    pub bytes: u64,
}

pub fn pack(context: &Context<'_>, folder: &Path, options: &PackOptions) -> Result<Packed> {
    let root = context.locate(folder);
    let tree = Tree::disk(root.clone(), context.show(&root));
    tree.list(&RelPath::default())?;
    if Layer::is_at(&root) && options.tool {
        let message = format!("`{}` is a template, which `--package-kind tool` cannot pack", tree.label);
        return Err(Error::new(Code::Package, message)
            .help(format!("drop `--package-kind tool`, or remove `{}`", manifest::PATH)));
    }
    let mut findings = Findings::default();
    let catalog = Catalog::new(context, &context.here);
    let template = Layer::is_at(&root)
        .then(|| check_template(tree.clone(), &catalog, false, &mut findings))
        .transpose()?
        .flatten();
    let others = findings.errors.len().saturating_sub(1);
    let within = |error: Error| {
        if others > 0 {
            error.within(format!("`new author check` finds {} errors, the first being", others + 1))
        } else {
            error
        }
    };
    context.warn_all(&findings.into_result().map_err(within)?);

    let names_folder = options.output.as_ref().is_some_and(|output| output.to_string_lossy().ends_with(['/', '\\']));
    let given = options.output.as_ref().map(|output| context.locate(output));
    let mut files = files::gather(&tree, template.as_ref(), options.tool, given.as_deref(), context.ui)?;
    let metadata =
        frame::complete(&tree, template.as_ref().map(|(template, _)| template), options, &mut files, context.ui)?;
    let name = format!("{}-{}.bpk", metadata.id, metadata.version);
    let output = given.map_or_else(
        || context.here.join(&name),
        |given| if names_folder || given.is_dir() { given.join(&name) } else { given },
    );
    let sizes = write::write(&tree, &files, &output)?;
    context.warn_all(&rules::broken(&tree, &metadata, options.layout, &files, sizes));
    Ok(Packed {
        output,
        package_id: metadata.id,
        version: metadata.version,
        package_kind: metadata.package_kind,
        entries: files.len() + 1,
        bytes: sizes.packed,
    })
}
