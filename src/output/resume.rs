//! Finishes a commit that a hard kill cut short.
//!
//! Generating can simply be repeated. An upgrade cannot: it would merge twice, and a file on its way to a new path may
//! exist only in the staging folder. So it writes its steps there first, and the next run takes the remaining ones.

use std::path::Path;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::journal::Journal;
use super::transaction::{STAGED, Step, overtaken};
use crate::base::error::{Code, Error, IoContext, Result};
use crate::base::path::RelPath;
use crate::base::scratch::{self, Scratch};
use crate::base::suggest;
use crate::base::ui::Ui;

#[derive(Deserialize, Serialize)]
struct Commit {
    steps: Vec<Planned>,
    /// The paths that it leaves in conflict.
    conflicts: Vec<String>,
}

#[derive(Deserialize, Serialize)]
struct Planned {
    step: Step,
    path: Vec<u8>,
    /// Of the file that the step replaces or removes.
    stamp: Option<(u64, SystemTime)>,
}

fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    path.symlink_metadata().and_then(|metadata| Ok((metadata.len(), metadata.modified()?))).ok()
}

pub(super) fn write_steps(
    scratch: &Scratch,
    root: &Path,
    steps: &[(Step, RelPath)],
    conflicts: Vec<String>,
) -> Result<()> {
    let planned = |(step, path): &(Step, RelPath)| Planned {
        step: *step,
        path: path.as_bytes().to_vec(),
        stamp: stamp(&path.under(root)),
    };
    let text = serde_json::to_vec(&Commit { steps: steps.iter().map(planned).collect(), conflicts })
        .map_err(|cause| Error::new(Code::Io, cause.to_string()))?;
    let draft = scratch.join("draft");
    std::fs::write(&draft, text)
        .and_then(|()| std::fs::rename(&draft, scratch.join(scratch::UNFINISHED)))
        .on("write in", root)
}

/// It fails if that leaves conflicts. It also does if the user has changed a file since: then what was staged is kept.
pub fn resume(root: &Path, ui: &dyn Ui) -> Result<()> {
    for mut scratch in Scratch::unfinished(root)? {
        let conflicts = finish(root, &scratch).map_err(|error| {
            let message = format!("an upgrade that was killed halfway cannot be finished: {}", error.detail().message);
            let kept = format!(
                "the files that it replaced, and those it had yet to write, are in `{}`",
                scratch.rescue().display()
            );
            Error::new(Code::Upgrade, message).help(format!("{kept}; put the former back before you upgrade again"))
        })?;
        ui.note("finished an upgrade that was killed halfway");
        if !conflicts.is_empty() {
            let error =
                Error::new(Code::Upgrade, format!("that upgrade left conflicts: {}", suggest::quoted(conflicts)));
            return Err(
                error.help("settle the lines between `<<<<<<<` and `>>>>>>>`, and compare each `.new` file with yours")
            );
        }
    }
    Ok(())
}

/// Returns the paths in conflict.
fn finish(root: &Path, scratch: &Scratch) -> Result<Vec<String>> {
    let (file, staged) = (scratch.join(scratch::UNFINISHED), scratch.join(STAGED));
    let Commit { steps, conflicts } =
        std::fs::read(&file).and_then(|bytes| Ok(serde_json::from_slice(&bytes)?)).on("read", &file)?;
    let (mut journal, mut probe) = (Journal::new(root, &staged, scratch.path()), super::Probe::new(root));
    for (number, planned) in steps.into_iter().enumerate() {
        let path = crate::package::unpack::entry_path(&planned.path)?;
        let is_done = match planned.step {
            Step::Create | Step::Replace => path.under(&staged).symlink_metadata().is_err(),
            Step::Remove => journal.backup(number, &path).symlink_metadata().is_ok(),
            Step::Prune => false,
        };
        if is_done {
            continue;
        }
        probe.at(&path)?;
        if matches!(planned.step, Step::Replace | Step::Remove) && stamp(&path.under(root)) != planned.stamp {
            return Err(overtaken(&path.under(root)));
        }
        let _ = std::fs::remove_file(journal.backup(number, &path));
        journal.apply(number, planned.step, &path)?;
    }
    std::fs::remove_file(&file).on("remove", &file).map(|()| conflicts)
}
