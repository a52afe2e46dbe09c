//! `author extract`: turns a working project into a template, and proves that the template gives the project back.

mod rewrite;
mod tree;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use heck::ToKebabCase;
use indexmap::IndexMap;
use serde::Serialize;
use uuid::Uuid;

use crate::answers::{self, Answers, Inputs};
use crate::base::error::{Code, Diagnostic, Error, Result};
use crate::base::path::RelPath;
use crate::base::ui::Silent;
use crate::base::{limits, parallel, suggest};
use crate::context::Context;
use crate::generate::{FileAction, Files};
use crate::manifest::{self, Kind, Manifest, OneOrMany, Scalar, Source, Tags};
use crate::output::{self, Desk, Step, Transaction};
use crate::plan::{Plan, Recipe};
use crate::project::ManifestKind;
use crate::render::forms::safe_name;
use crate::render::guid::GuidMap;
use crate::template::{EntryKind, Globs, Inventory, KEEP_FOLDER, NoBases, Template, Tree};
use crate::text::json;
use rewrite::{Rewriter, Tally};
use tree::Item;

const CONTENT: &str = "content";

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Extracted {
    #[serde(serialize_with = "json::lossy_path")]
    pub output: PathBuf,
    pub short_name: String,
    pub files: usize,
    /// How often each spelling was replaced.
    pub replaced: IndexMap<String, usize>,
    pub guids: BTreeSet<Uuid>,
}

/// `others` has the text that each further symbol replaces, by id.
pub fn extract(
    context: &Context<'_>,
    project: &Path,
    output: &Path,
    name: &str,
    others: &IndexMap<String, String>,
) -> Result<Extracted> {
    let (project, output) = (context.locate(project), context.locate(output));
    let usage = |message: &str, help: &str| Err(Error::new(Code::Usage, message).help(help));
    if name.trim().is_empty() || others.values().any(String::is_empty) || others.contains_key("name") {
        return usage(
            "a symbol has no text to replace, or is called `name`",
            "write `--name Shop --symbol 'owner=Acme Ltd'`",
        );
    }
    if !project.is_dir() {
        return Err(Error::io("read", context.show(&project), &std::io::ErrorKind::NotFound.into()));
    }
    if !output::is_vacant(&output)? || project == output {
        return Err(Error::new(Code::Conflict, format!("`{}` is not empty", context.show(&output)))
            .help("choose a new folder with `-o`"));
    }
    let (source, rewriter) = (Tree::disk(project.clone(), context.show(&project)), Rewriter::new(name, others)?);
    let items = tree::read(&project, &output, &rewriter)?;
    let transaction = Transaction::begin(&output)?;
    let tallies = parallel::map(
        items.len(),
        || transaction.desk(),
        |desk, index| stage(&source, &items[index], &rewriter, desk),
    )?;
    let mut tally = Tally::default();
    let mut copy_only = Vec::new();
    for (item, (own, too_large)) in items.iter().zip(tallies) {
        tally.absorb(own);
        tally.absorb(item.tally.clone());
        copy_only.extend(too_large.then(|| globset::escape(&item.stored.to_string())));
    }

    let values: IndexMap<&str, &str> =
        [("name", name)].into_iter().chain(others.iter().map(|(id, text)| (id.as_str(), text.as_str()))).collect();
    let written = describe(&values, &items, &tally.guids, copy_only, &rewriter);
    let (manifest_path, content) = (RelPath::trusted(manifest::PATH), RelPath::trusted(CONTENT));
    transaction.desk().folder(&content)?;
    transaction.desk().write(&manifest_path, json::pretty(&written)?.as_bytes(), false, None)?;
    prove(Tree::disk(transaction.staged().to_owned(), context.show(&output)), &project, &items, &values)?;
    transaction.commit([(Step::Create, &content), (Step::Create, &manifest_path)], true)?;

    context.warn_all(&rewriter.warnings(&tally));
    if tally.guids.len() > 50 {
        let warning =
            Diagnostic::new(format!("{} GUIDs are listed, and each run gives them all new values", tally.guids.len()));
        context.ui.warn(&warning.help("remove from `guids` those that are constants"));
    }
    Ok(Extracted {
        output,
        short_name: written.short_name,
        files: items.len(),
        replaced: rewriter.counts(&tally),
        guids: tally.guids,
    })
}

/// Also tells whether the file is a text too large to render.
fn stage(source: &Tree, item: &Item, rewriter: &Rewriter, desk: &mut Desk<'_>) -> Result<(Tally, bool)> {
    let (path, mut tally) = (RelPath::trusted(CONTENT).join(&item.stored), Tally::default());
    match &item.kind {
        // Git would lose an empty folder.
        EntryKind::EmptyFolder => desk.write(&path.join(KEEP_FOLDER), b"", false, None)?,
        EntryKind::Link(target) => desk.link(&path, &rewriter.rewrite(target, &mut tally))?,
        EntryKind::File => {
            let (mut blob, mut bytes) = (source.open(&item.path)?, Vec::new());
            let unreadable = |cause| source.unreadable(&item.path, &cause);
            let encoding = blob.sniff().map_err(unreadable)?;
            let Some(encoding) = encoding.filter(|_| blob.length <= limits::TEXT_FILE) else {
                desk.copy(&path, &item.path.under(source.folder().unwrap_or(Path::new(""))), blob.executable, None)?;
                return Ok((tally, encoding.is_some()));
            };
            blob.slurp(&mut bytes).map_err(unreadable)?;
            let text = rewriter.rewrite(&encoding.decode(&bytes), &mut tally);
            bytes.clear();
            encoding.encode(&text, &mut bytes);
            desk.write(&path, &bytes, blob.executable, None)?;
        }
    }
    Ok((tally, false))
}

fn describe(
    values: &IndexMap<&str, &str>,
    items: &[Item],
    guids: &BTreeSet<Uuid>,
    copy_only: Vec<String>,
    rewriter: &Rewriter,
) -> Manifest {
    let name = values["name"];
    let short_name = safe_name(name).map_or_else(|| "project".to_owned(), |safe| safe.to_kebab_case());
    let symbol = |(id, text): (&&str, &&str)| {
        let description = if *id == "name" {
            "The project's name".to_owned()
        } else {
            format!("What replaces `{}`", suggest::brief(text))
        };
        let symbol = manifest::Symbol {
            kind: Some(manifest::SymbolType::String),
            description: Some(description),
            default_value: Some(Scalar::Text(rewriter.protect(text))),
            is_required: Some(true),
            ..Default::default()
        };
        ((*id).to_owned(), symbol)
    };
    let renames: IndexMap<String, String> = items.iter().flat_map(|item| item.renames.iter().cloned()).collect();
    let has_build_names =
        items.iter().any(|item| Globs::BuildOutput.covers(item.stored.as_bytes(), item.kind == EntryKind::EmptyFolder));
    let is_workspace = items.iter().any(|item| {
        item.path.folder().is_empty() && ManifestKind::of(item.path.name()) == Some(ManifestKind::Workspace)
    });
    let source = Source {
        source: Some(format!("./{CONTENT}/")),
        exclude: has_build_names.then(|| OneOrMany::Many(Vec::new())),
        copy_only: (!copy_only.is_empty()).then_some(OneOrMany::Many(copy_only)),
        rename: (!renames.is_empty()).then_some(renames),
        ..Source::default()
    };
    Manifest {
        identity: format!("{short_name}::0.1.0"),
        name: name.to_owned(),
        short_name,
        tags: Some(Tags { kind: Some(if is_workspace { Kind::Workspace } else { Kind::Project }) }),
        symbols: Some(values.iter().map(symbol).collect()),
        sources: Some(vec![source]),
        guids: (!guids.is_empty()).then(|| OneOrMany::Many(guids.iter().map(Uuid::to_string).collect())),
        ..Manifest::default()
    }
}

/// Generates with the original values and GUIDs, and compares every byte with the project.
fn prove(template: Tree, project: &Path, items: &[Item], values: &IndexMap<&str, &str>) -> Result<()> {
    let (template, _) = Template::load(template, &NoBases)?;
    let mut given = Answers::default();
    values.iter().for_each(|(id, text)| given.set(*id, *text));
    let (inventory, values) =
        (Inventory::take(&template, None)?, answers::resolve(&template, &Inputs::repeatable(given))?);
    let guids = GuidMap::new(template.guids.iter().copied(), |listed| listed)?;
    let (plan, _) = Plan::new(Recipe { template: &template, inventory: &inventory, values: &values, guids: &guids })?;
    let outcomes = Files::new(&plan, project, false, false, &Silent)?.pass(None, None)?;
    let altered = plan
        .outputs
        .iter()
        .zip(outcomes)
        .find(|(_, outcome)| outcome.action != FileAction::Unchanged)
        .map(|(output, _)| &output.path);
    let lost = items.iter().map(|item| &item.path).find(|path| plan.find(path).is_none());
    altered.or(lost).map_or(Ok(()), |path| {
        let error = Error::new(Code::Manifest, format!("a template cannot give `{path}` back byte for byte"));
        Err(error.help("rename that file, or list it in `.gitignore` and add it to the template by hand"))
    })
}
