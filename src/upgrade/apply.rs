//! Carries an upgrade's changes out through the all-or-nothing writer, or shows them as diffs.

use std::collections::{BTreeSet, HashSet};
use std::io::Write as _;
use std::path::Path;

use super::change::{Action, Body, Change, Write};
use crate::base::error::Result;
use crate::base::fs::{self, Lock};
use crate::base::parallel;
use crate::base::path::RelPath;
use crate::base::ui::Ui;
use crate::output::{Desk, Found, Probe, Step, Transaction, overtaken};
use crate::plan::{OutputKind, Plan, Worker};
use crate::record::Record;
use crate::text::diff::{self, Side};

pub fn apply(root: &Path, lock: Lock, plan: &Plan<'_>, changes: &[Change], record: &str) -> Result<()> {
    let transaction = Transaction::begin(root)?.holding(lock);
    let writes: Vec<&Write> = changes.iter().filter_map(|change| change.write.as_ref()).collect();
    let state = || (Worker::new(plan.recipe, None), transaction.desk());
    parallel::map(writes.len(), state, |(worker, desk), index| stage(root, plan, writes[index], worker, desk))?;
    let (record_path, mut probe) = (Record::path(), Probe::new(root));
    transaction.desk().write(&record_path, record.as_bytes(), false, probe.at(&record_path)?.metadata())?;

    // What is in the way of a write goes first. All else goes last, so that a moved file is never nowhere.
    let written: HashSet<&RelPath> = writes.iter().map(|write| &write.path).collect();
    let needed: HashSet<RelPath> = writes.iter().flat_map(|write| write.path.ancestors()).collect();
    let in_the_way = |path: &RelPath| {
        written.contains(path) || needed.contains(path) || path.ancestors().any(|folder| written.contains(&folder))
    };
    let (early, late): (Vec<&RelPath>, Vec<&RelPath>) =
        changes.iter().filter_map(|change| change.remove.as_ref()).partition(|path| in_the_way(path));

    let gone: HashSet<&RelPath> = early.iter().copied().collect();
    let mut steps = removals(root, plan, &early);
    for write in &writes {
        let cleared = gone.contains(&write.path) || write.path.ancestors().any(|folder| gone.contains(&folder));
        steps.push((
            if !cleared && probe.at(&write.path)?.is_leaf() { Step::Replace } else { Step::Create },
            write.path.clone(),
        ));
    }
    steps.extend(removals(root, plan, &late));
    steps.push((Step::Replace, record_path));
    changes.iter().try_for_each(|change| check_unchanged(root, change))?;
    let conflicts = changes.iter().filter(|change| change.action == Action::Conflict);
    transaction
        .commit_resumably(&steps, conflicts.map(|change| plan.recipe.values.redact(&change.path.to_string())).collect())
}

/// An editor may have saved the user's file while the upgrade was staged.
fn check_unchanged(root: &Path, change: &Change) -> Result<()> {
    let Some(read) = change.write.as_ref().and_then(|write| write.heir_of.as_ref()) else { return Ok(()) };
    let file = change.from.as_ref().unwrap_or(&change.path).under(root);
    let is_same =
        file.symlink_metadata().is_ok_and(|now| (now.len(), now.modified().ok()) == (read.len(), read.modified().ok()));
    if is_same { Ok(()) } else { Err(overtaken(&file)) }
}

/// Removes the paths, then each folder that this empties and that the template does not want.
fn removals(root: &Path, plan: &Plan<'_>, paths: &[&RelPath]) -> Vec<(Step, RelPath)> {
    let is_folder = |path: &RelPath| path.under(root).symlink_metadata().is_ok_and(|metadata| metadata.is_dir());
    let (folders, files): (Vec<RelPath>, Vec<RelPath>) = paths.iter().map(|path| (*path).clone()).partition(is_folder);
    let emptied: BTreeSet<RelPath> = paths.iter().flat_map(|path| path.ancestors()).chain(folders).collect();
    let unwanted = emptied
        .into_iter()
        .rev()
        .filter(|folder| plan.find(folder).is_none_or(|output| output.kind != OutputKind::EmptyFolder));
    files.into_iter().map(|path| (Step::Remove, path)).chain(unwanted.map(|folder| (Step::Prune, folder))).collect()
}

fn stage(root: &Path, plan: &Plan<'_>, write: &Write, worker: &mut Worker<'_>, desk: &mut Desk<'_>) -> Result<()> {
    let Write { path, body, executable, heir_of } = write;
    match body {
        Body::Merged(bytes) => desk.write(path, bytes, *executable, heir_of.as_deref()),
        Body::Yours(from) if heir_of.is_none() => desk.link(path, &fs::read_link(&from.under(root))?),
        Body::Yours(from) => desk.copy(path, &from.under(root), *executable, heir_of.as_deref()),
        Body::Template(index) => match &plan.outputs[*index].kind {
            OutputKind::EmptyFolder => desk.folder(path),
            OutputKind::Link(target) => desk.link(path, target),
            OutputKind::Rendered | OutputKind::Copied => {
                let (output, mut file) = (&plan.outputs[*index], desk.file(path, *executable, heir_of.as_deref())?);
                worker
                    .pour(output, worker.open(output)?, &mut |bytes| {
                        file.write_all(bytes).map_err(|cause| desk.failure(path, &cause))
                    })
                    .map(drop)
            }
        },
    }
}

pub fn show_diffs(root: &Path, plan: &Plan<'_>, changes: &[Change], ui: &dyn Ui) -> Result<()> {
    let (mut worker, mut probe, values) =
        (Worker::new(plan.recipe, None).masked(), Probe::new(root), plan.recipe.values);
    for change in changes.iter().filter(|change| change.touches_disk()) {
        let new_path = change.write.as_ref().map_or(&change.path, |write| &write.path);
        let old_path = change.from.as_ref().unwrap_or(new_path);
        let old = match probe.at(old_path)? {
            Found::File(_) if change.secret => Side::SECRET,
            found => found.side(&old_path.under(root))?,
        };
        let new = match change.write.as_ref().map(|write| &write.body) {
            None => Side::Absent,
            Some(Body::Template(index)) => worker.side(&plan.outputs[*index])?,
            Some(Body::Merged(bytes)) => Side::Bytes(bytes.clone()),
            Some(Body::Yours(_)) => old.clone(),
        };
        if old != Side::Absent || new != Side::Absent {
            let text = diff::unified(&old_path.to_string(), &old, &new_path.to_string(), &new);
            ui.diff(&values.redact(&new_path.to_string()), &values.redact(&text));
        }
    }
    Ok(())
}
