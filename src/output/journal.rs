//! Moves staged files into an existing folder, remembering how to take each move back.
//!
//! Every move is one rename, so a hard kill finds each file as its old or its new self.

use std::collections::HashSet;
use std::fs::{self, Permissions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::transaction::{Step, overtaken};
use crate::base::error::{IoContext, Result};
use crate::base::fs as disk;
use crate::base::path::{RelPath, os_str};

enum Undo {
    /// Move the first path to the second.
    Rename(PathBuf, PathBuf),
    MakeFolder(PathBuf, Permissions),
}

pub struct Journal<'a> {
    root: &'a Path,
    staged: &'a Path,
    backups: &'a Path,
    undo: Vec<Undo>,
    /// Folders that were moved in whole, with all that is staged in them.
    moved: HashSet<RelPath>,
    present: HashSet<RelPath>,
}

impl<'a> Journal<'a> {
    pub fn new(root: &'a Path, staged: &'a Path, backups: &'a Path) -> Self {
        Self { root, staged, backups, undo: Vec::new(), moved: HashSet::new(), present: HashSet::new() }
    }

    pub fn apply(&mut self, number: usize, step: Step, path: &RelPath) -> Result<()> {
        let live = path.under(self.root);
        let done = match step {
            Step::Create => self.create(path),
            Step::Replace => {
                let backup = self.backup(number, path);
                preserve(&live, &backup).and_then(|()| fs::rename(path.under(self.staged), &live)).map(|()| {
                    self.undo.push(Undo::Rename(backup, live.clone()));
                })
            }
            Step::Remove => {
                let backup = self.backup(number, path);
                fs::rename(&live, &backup).map(|()| self.undo.push(Undo::Rename(backup, live.clone())))
            }
            Step::Prune => {
                if let Ok(metadata) =
                    live.symlink_metadata().and_then(|metadata| fs::remove_dir(&live).map(|()| metadata))
                {
                    self.present.remove(path);
                    self.undo.push(Undo::MakeFolder(live.clone(), metadata.permissions()));
                }
                Ok(())
            }
        };
        match done {
            Err(cause) if matches!(cause.kind(), ErrorKind::AlreadyExists | ErrorKind::NotFound) => {
                Err(overtaken(&live))
            }
            done => done.on("write", &live),
        }
    }

    /// Takes back all that it can, and returns the first failure.
    pub fn roll_back(self) -> Result<()> {
        let undo = |undo| match undo {
            Undo::Rename(from, to) => fs::rename(from, &to).on("restore", &to),
            Undo::MakeFolder(path, permissions) => {
                fs::create_dir(&path).and_then(|()| fs::set_permissions(&path, permissions)).on("restore", &path)
            }
        };
        self.undo.into_iter().rev().map(undo).fold(Ok(()), Result::and)
    }

    fn create(&mut self, path: &RelPath) -> io::Result<()> {
        let mut outermost = path.clone();
        for folder in path.ancestors() {
            if self.moved.contains(&folder) {
                return Ok(());
            }
            if !self.present.contains(&folder) && !folder.under(self.root).is_dir() {
                self.moved.insert(folder.clone());
                outermost = folder;
                break;
            }
            self.present.insert(folder);
        }
        let (staged, live) = (outermost.under(self.staged), outermost.under(self.root));
        disk::rename_new(&staged, &live).map(|()| self.undo.push(Undo::Rename(live, staged)))
    }

    /// A backup keeps the end of its name, so that a person can tell what it was.
    pub fn backup(&self, number: usize, path: &RelPath) -> PathBuf {
        let name = path.name();
        let mut numbered = std::ffi::OsString::from(format!("{number}-"));
        numbered.push(os_str(if name.len() < 200 { name } else { b"long-name" }));
        self.backups.join(numbered)
    }
}

/// Gives a file a second name, or where the file system cannot, a copy.
fn preserve(live: &Path, backup: &Path) -> io::Result<()> {
    match fs::read_link(live) {
        Ok(target) => disk::symlink(target.as_os_str().as_encoded_bytes(), backup),
        Err(_) => fs::hard_link(live, backup).or_else(|_| fs::copy(live, backup).map(drop)),
    }
}
