//! The user's files, as they are and as they will be once the upgrade has moved some away.

use std::collections::HashSet;
use std::path::Path;

use super::version::Content;
use crate::base::error::{IoContext, Result};
use crate::base::fs;
use crate::base::path::RelPath;
use crate::output::{Found, Probe};

/// The largest file that is merged by line. A larger one conflicts as a binary one does.
pub const LARGEST_MERGE: u64 = 64 << 20;

pub struct Yours<'a> {
    root: &'a Path,
    pub probe: Probe<'a>,
    /// The files that this upgrade deletes or moves away.
    pub vacated: HashSet<RelPath>,
}

impl<'a> Yours<'a> {
    pub fn new(root: &'a Path) -> Self {
        Self { root, probe: Probe::new(root), vacated: HashSet::new() }
    }

    /// What will be at a path once the vacated files are gone.
    pub fn target(&mut self, path: &RelPath) -> Result<Found> {
        if self.vacated.contains(path)
            || path.ancestors().any(|folder| {
                self.vacated.contains(&folder)
                    && !folder.under(self.root).symlink_metadata().is_ok_and(|it| it.is_dir())
            })
        {
            return Ok(Found::Nothing);
        }
        let found = self.probe.at(path)?;
        let falls_empty = || {
            let mut inside = walkdir::WalkDir::new(path.under(self.root)).min_depth(1).into_iter().peekable();
            let goes = |entry: &walkdir::DirEntry| {
                let holds_something = entry.file_type().is_dir()
                    && std::fs::read_dir(entry.path()).is_ok_and(|mut all| all.next().is_some());
                holds_something
                    || RelPath::between(self.root, entry.path()).is_some_and(|path| self.vacated.contains(&path))
            };
            inside.peek().is_some() && inside.all(|entry| entry.is_ok_and(|entry| goes(&entry)))
        };
        Ok(if matches!(found, Found::Folder) && falls_empty() { Found::Nothing } else { found })
    }

    pub fn content(&self, path: &RelPath, found: &Found) -> Result<Option<Content>> {
        Ok(match found {
            Found::File(_) => Some(Content::of_stream(|drain| fs::pump_file(&path.under(self.root), drain))?.0),
            Found::Link(target) => Some(Content::Link(target.clone())),
            _ => None,
        })
    }

    /// The user's file, if it is one that can be merged.
    pub fn bytes(&self, path: &RelPath, found: &Found) -> Result<Option<Vec<u8>>> {
        let file = path.under(self.root);
        found
            .metadata()
            .filter(|metadata| metadata.len() <= LARGEST_MERGE)
            .map(|_| std::fs::read(&file).on("read", &file))
            .transpose()
    }
}
