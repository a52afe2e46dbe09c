//! Stages a set of changes to one folder, and commits them.

use std::fs::{self, File, Metadata};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::journal::Journal;
use super::probe::is_vacant;
use crate::base::error::{Code, Error, IoContext, Result};
use crate::base::fs::{self as disk, Lock};
use crate::base::interrupt;
use crate::base::path::RelPath;
use crate::base::scratch::{self, Scratch};

/// The folder, in the scratch folder, that stands in for an existing root.
pub(super) const STAGED: &str = "new";

/// One move of a commit. What is created or replaced must have been staged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize, serde::Serialize)]
pub enum Step {
    Create,
    Replace,
    Remove,
    /// Removes a folder if it is empty.
    Prune,
}

/// Dropping it without a commit leaves the disk as it was.
pub struct Transaction {
    root: PathBuf,
    scratch: Scratch,
    /// Stands in for the root while staging.
    staged: PathBuf,
    /// The outermost folder that does not exist yet, which the scratch folder itself will become.
    first_missing: Option<PathBuf>,
    lock: Option<Lock>,
}

impl Transaction {
    /// `root` is absolute and free of links, and need not exist.
    pub fn begin(root: &Path) -> Result<Self> {
        let first_missing = root.ancestors().take_while(|folder| !folder.exists()).last();
        let scratch = Scratch::within(first_missing.and_then(Path::parent).unwrap_or(root))?;
        let staged = match first_missing {
            Some(first) => RelPath::between(first, root).unwrap_or_default().under(scratch.path()),
            None => scratch.join(STAGED),
        };
        if staged != scratch.path() {
            fs::create_dir_all(&staged).on("write in", root)?;
        }
        Ok(Self {
            root: root.to_owned(),
            scratch,
            staged,
            first_missing: first_missing.map(Path::to_owned),
            lock: None,
        })
    }

    /// Hands over the root's lock, for a caller that took it before reading what it changes.
    pub fn holding(self, lock: Lock) -> Self {
        Self { lock: Some(lock), ..self }
    }

    /// Clears what a killed run left beside the root, from when the root did not exist yet.
    pub fn sweep_around(&self) {
        if let Some(parent) = self.root.parent().filter(|_| self.first_missing.is_none()) {
            scratch::sweep(parent);
        }
    }

    /// The folder that stands in for the root until the commit.
    pub fn staged(&self) -> &Path {
        &self.staged
    }

    pub fn desk(&self) -> Desk<'_> {
        Desk { transaction: self, folder: Vec::new() }
    }

    /// [`Self::commit`], such that after a hard kill [`super::resume`] can take the remaining steps.
    pub fn commit_resumably(self, steps: &[(Step, RelPath)], conflicts: Vec<String>) -> Result<()> {
        super::resume::write_steps(&self.scratch, &self.root, steps, conflicts)?;
        self.commit(steps.iter().map(|(step, path)| (*step, path)), false)
    }

    /// Takes the steps in order, or none of them. With `exclusive`, the root must still be empty.
    pub fn commit<'s>(mut self, steps: impl IntoIterator<Item = (Step, &'s RelPath)>, exclusive: bool) -> Result<()> {
        interrupt::check()?;
        if let Some(first) = self.first_missing.take() {
            return self.publish(&first);
        }
        let _lock = self.lock.take().map_or_else(|| Lock::folder(&self.root), Ok)?;
        if exclusive && !is_vacant(&self.root)? {
            return Err(overtaken(&self.root));
        }
        let mut journal = Journal::new(&self.root, &self.staged, self.scratch.path());
        let applied = steps
            .into_iter()
            .enumerate()
            .try_for_each(|(number, (step, path))| interrupt::check().and_then(|()| journal.apply(number, step, path)));
        // The steps go before the backups do: those tell which of them were taken.
        let forget_steps = || drop(fs::remove_file(self.scratch.join(scratch::UNFINISHED)));
        let Err(error) = applied else {
            forget_steps();
            return Ok(());
        };
        match journal.roll_back().map(|()| forget_steps()) {
            Ok(()) => Err(error),
            Err(failure) => {
                let help = format!("the earlier files are kept in `{}`", self.scratch.rescue().display());
                Err(failure.within(format!("{}; undoing the change failed too", error.detail().message)).help(help))
            }
        }
    }

    /// Moves a whole new folder into place in one step.
    fn publish(mut self, first: &Path) -> Result<()> {
        let mut moved = self.scratch.publish(first);
        // Another run may have made a shared parent in the meantime.
        let rest = RelPath::between(first, &self.root).unwrap_or_default();
        for inner in rest.ancestors().chain([rest.clone()]).filter(|inner| !inner.is_root()) {
            if moved.as_ref().is_err_and(|cause| cause.kind() == ErrorKind::AlreadyExists) {
                moved = disk::rename_new(&inner.under(self.scratch.path()), &inner.under(first));
            }
        }
        match moved {
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => Err(overtaken(&self.root)),
            moved => moved.on("create", &self.root),
        }
    }
}

pub fn overtaken(path: &Path) -> Error {
    Error::new(Code::Conflict, format!("`{}` appeared or changed during this run", path.display()))
        .help("look at it, then run again")
}

/// One thread's access to the staging folder.
pub struct Desk<'a> {
    transaction: &'a Transaction,
    /// The folder that it last made sure of.
    folder: Vec<u8>,
}

impl Desk<'_> {
    /// A file that replaces another keeps that one's permissions, but for the executable bit.
    pub fn file(&mut self, path: &RelPath, executable: bool, replaces: Option<&Metadata>) -> Result<File> {
        let file = disk::create(&self.prepare(path)?, executable).map_err(|cause| self.failure(path, &cause))?;
        if let Some(old) = replaces {
            // File systems with no permissions refuse this, and lose nothing by it.
            let _ = file.set_permissions(disk::with_executable(old.permissions(), executable));
        }
        Ok(file)
    }

    pub fn write(&mut self, path: &RelPath, bytes: &[u8], executable: bool, replaces: Option<&Metadata>) -> Result<()> {
        self.file(path, executable, replaces)?.write_all(bytes).map_err(|cause| self.failure(path, &cause))
    }

    /// Stages a copy of the file `from`.
    pub fn copy(&mut self, path: &RelPath, from: &Path, executable: bool, replaces: Option<&Metadata>) -> Result<()> {
        let mut file = self.file(path, executable, replaces)?;
        disk::pump_file(from, |bytes| file.write_all(bytes).map_err(|cause| self.failure(path, &cause))).map(drop)
    }

    pub fn link(&mut self, path: &RelPath, target: &[u8]) -> Result<()> {
        disk::symlink(target, &self.prepare(path)?).map_err(|cause| self.failure(path, &cause))
    }

    pub fn folder(&mut self, path: &RelPath) -> Result<()> {
        fs::create_dir_all(path.under(&self.transaction.staged)).map_err(|cause| self.failure(path, &cause))
    }

    /// Words a failure with the path that the user knows, not the staged one.
    pub fn failure(&self, path: &RelPath, cause: &std::io::Error) -> Error {
        if cause.kind() == ErrorKind::AlreadyExists {
            let message = format!("this file system takes `{path}` for another path of the output");
            return Error::new(Code::Conflict, message)
                .help("the template has names that differ only in case or accents");
        }
        Error::io("write", path.under(&self.transaction.root).display(), cause)
    }

    fn prepare(&mut self, path: &RelPath) -> Result<PathBuf> {
        if path.folder() != self.folder {
            self.folder(&path.parent())?;
            self.folder = path.folder().to_vec();
        }
        Ok(path.under(&self.transaction.staged))
    }
}

/// Writes one file whole or not at all, with any folders that lead to it.
pub fn replace_file(path: &Path, bytes: &[u8], lock: Option<Lock>) -> Result<()> {
    let (folder, name) =
        (path.parent().unwrap_or(path), RelPath::trusted(path.file_name().unwrap_or_default().as_encoded_bytes()));
    let transaction = Transaction { lock, ..Transaction::begin(folder)? };
    let old = path.metadata().ok();
    transaction.desk().write(&name, bytes, old.as_ref().is_some_and(disk::is_executable), old.as_ref())?;
    transaction.commit([(if old.is_some() { Step::Replace } else { Step::Create }, &name)], false)
}
