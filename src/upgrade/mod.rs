//! Upgrading: render the old and the new template, and merge their difference into the user's files.

mod apply;
mod change;
mod locate;
pub mod merge;
mod pairs;
mod reconcile;
mod report;
mod run;
mod version;
mod yours;

use std::path::{Path, PathBuf};

pub use change::Action;
pub use report::{FileReport, Report};

use crate::answers::Answers;
use crate::base::error::{Code, Error, Result};
use crate::base::fs::Lock;
use crate::context::Context;
use crate::output::{self, Probe};
use crate::record::Record;
use crate::store::Capture;
use crate::template::{Inventory, Ledger};
use run::Upgrade;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The project. By default, the nearest one from the working folder up.
    pub folder: Option<PathBuf>,
    pub to: Option<String>,
    pub base: Option<PathBuf>,
    pub answers: Answers,
    /// In a dry run, hand each file's diff to the UI.
    pub diff: bool,
}

/// Conflicts are no error here: the report has them, and all else is applied.
pub fn upgrade(context: &Context<'_>, options: &Options) -> Result<Report> {
    let root = project_root(context, options.folder.as_deref())?;
    let lock = if context.dry_run { Lock::default() } else { Lock::folder(&root)? };
    if !context.dry_run {
        output::resume(&root, context.ui)?;
    }
    Probe::new(&root).at(&Record::path())?;
    let record = Record::read(&root)?.ok_or_else(|| no_record(context, &root))?;
    let selected = locate::new_template(context, &root, &record, options.to.as_deref())?;
    context.warn_all(&selected.warnings);
    let inventory = Inventory::take(&selected.template, Some(&root))?;
    let capture = Capture::new(&context.store, &selected.template, &inventory);
    let hash = Ledger::new(&selected.template, &inventory, (!context.dry_run).then_some(&capture as _)).finish()?;
    let unchanged = hash == record.content_hash;
    let base =
        (!unchanged).then(|| locate::old_template(context, &root, &record, options.base.as_deref())).transpose()?;
    let old = base.as_ref().map_or(&selected.template, locate::Base::template);
    let old_inventory = (!unchanged).then(|| Inventory::take(old, Some(&root))).transpose()?;

    let upgrade = Upgrade {
        context,
        options,
        root: &root,
        record: &record,
        selected: &selected,
        inventory: &inventory,
        hash,
        old,
        old_inventory: old_inventory.as_ref().unwrap_or(&inventory),
    };
    let report = upgrade.run(lock)?;
    if !context.dry_run {
        // Without it, the next upgrade must find its base again, and says so if it cannot.
        let _ = capture.keep(hash);
    }
    Ok(report)
}

fn project_root(context: &Context<'_>, given: Option<&Path>) -> Result<PathBuf> {
    match given {
        Some(folder) => Ok(context.locate(folder)),
        None => {
            let found = context.here.ancestors().find(|folder| folder.join(Record::FILE).exists());
            found.map(Path::to_owned).ok_or_else(|| no_record(context, &context.here))
        }
    }
}

fn no_record(context: &Context<'_>, folder: &Path) -> Error {
    let error = Error::new(
        Code::Upgrade,
        format!("there is no origin record at `{}`", context.show(&folder.join(Record::FILE))),
    );
    error.help("only a project or workspace that `new` generated, without `--no-record`, can be upgraded")
}
