//! What an upgrade did, or would do. Secrets are masked in it.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use serde::Serialize;

use super::change::{Action, Change};
use crate::base::error::{Code, Error};
use crate::base::path::RelPath;
use crate::base::suggest;
use crate::manifest::Scalar;
use crate::record::Record;
use crate::symbols::Values;

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    #[serde(serialize_with = "crate::text::json::lossy_path")]
    pub output: PathBuf,
    pub from: String,
    pub to: String,
    /// A file or the record changes.
    pub changed: bool,
    pub files: Vec<FileReport>,
    pub symbols: IndexMap<String, Scalar>,
    /// Always empty: post-actions do not run again.
    pub post_actions: [(); 0],
    pub warnings: Vec<String>,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct FileReport {
    pub path: String,
    pub action: Action,
    /// Where a moved file was.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    /// Where the template's version is, in a conflict that cannot be marked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beside: Option<String>,
}

impl Report {
    pub(super) fn new(root: &Path, old: &Record, new: &Record, symbols: IndexMap<String, Scalar>) -> Self {
        let (from, to) = (old.version(), new.version());
        Self {
            output: root.to_owned(),
            from,
            to,
            changed: old != new,
            files: Vec::new(),
            symbols,
            post_actions: [],
            warnings: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, changes: &[Change], values: &Values) {
        let shown = |path: &RelPath| values.redact(&path.to_string());
        for change in changes {
            let beside = change.write.as_ref().map(|write| &write.path).filter(|path| **path != change.path).map(shown);
            self.files.push(FileReport {
                path: shown(&change.path),
                action: change.action,
                from: change.from.as_ref().map(shown),
                beside,
            });
            self.changed |= change.touches_disk();
        }
    }

    /// The error that lists the conflicts, if there are any.
    pub fn conflicts(&self, dry_run: bool) -> Option<Error> {
        let paths: Vec<_> =
            self.files.iter().filter(|file| file.action == Action::Conflict).map(|file| &file.path).collect();
        let verb = if dry_run { "would leave" } else { "left" };
        let error = Error::new(
            Code::Upgrade,
            format!("the upgrade {verb} {}: {}", suggest::counted(paths.len(), "conflict"), suggest::quoted(&paths)),
        );
        (!paths.is_empty()).then(|| error.help("settle the lines between `<<<<<<<` and `>>>>>>>`, and compare each `.new` file with yours; all else is applied"))
    }
}
