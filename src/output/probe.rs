//! What is on disk at the paths that are about to be written. It follows no link out of the root.

use std::collections::HashMap;
use std::fs::{self, Metadata};
use std::path::Path;

use crate::base::error::{Code, Error, IoContext, Result};
use crate::base::path::{self, RelPath};
use crate::base::{fs as disk, scratch};
use crate::text::diff::{self, Side};

#[derive(Clone, Debug)]
pub enum Found {
    Nothing,
    File(Box<Metadata>),
    Link(Vec<u8>),
    Folder,
    /// A pipe, a socket or a device.
    Special,
    /// A file stands where this folder on the way must be.
    Blocked(RelPath),
}

impl Found {
    pub fn metadata(&self) -> Option<&Metadata> {
        if let Self::File(metadata) = self { Some(metadata) } else { None }
    }

    /// Whether it is a file or a link.
    pub fn is_leaf(&self) -> bool {
        matches!(self, Self::File(_) | Self::Link(_))
    }

    /// What a diff shows for it, as the file at `path`.
    pub fn side(&self, path: &Path) -> Result<Side> {
        Ok(match self {
            Self::File(metadata) if metadata.len() > diff::LARGEST => Side::TOO_LARGE,
            Self::File(_) => Side::Bytes(fs::read(path).on("read", path)?),
            Self::Link(target) => Side::link(target),
            _ => Side::Absent,
        })
    }
}

pub struct Probe<'a> {
    /// Absolute and free of links.
    root: &'a Path,
    folders: HashMap<Vec<u8>, Found>,
}

impl<'a> Probe<'a> {
    pub fn new(root: &'a Path) -> Self {
        Self { root, folders: HashMap::new() }
    }

    pub fn at(&mut self, path: &RelPath) -> Result<Found> {
        match self.folder(path)? {
            Found::Folder => self.look(path),
            other => Ok(other),
        }
    }

    /// Refuses a link at `path` that leads out of the root or into `.git`.
    pub fn check_link(&self, path: &RelPath) -> Result<()> {
        let link = path.under(self.root);
        let dangling = |_| {
            disk::read_link(&link)
                .map(|target| path::resolve(self.root, &path.parent().under(self.root).join(path::os_str(&target))))
        };
        let inside = RelPath::between(self.root, &dunce::canonicalize(&link).or_else(dangling)?);
        if inside.is_some_and(|inside| !inside.as_bytes().split(|&byte| byte == b'/').any(path::is_git_name)) {
            return Ok(());
        }
        let error = Error::new(Code::UnsafePath, format!("`{}` is a link that leaves the output", link.display()));
        Err(error.help("nothing is written through such a link: remove it, or choose another output"))
    }

    /// The state of the folder that holds `path`.
    fn folder(&mut self, path: &RelPath) -> Result<Found> {
        if let Some(known) = self.folders.get(path.folder()) {
            return Ok(known.clone());
        }
        let mut state = Found::Folder;
        for folder in path.ancestors() {
            state = match (self.folders.get(folder.as_bytes()), state) {
                (Some(known), _) => known.clone(),
                (None, Found::Folder) => match self.look(&folder)? {
                    found @ (Found::Folder | Found::Nothing) => found,
                    Found::Link(_) if self.check_link(&folder).map(|()| folder.under(self.root).is_dir())? => {
                        Found::Folder
                    }
                    _ => Found::Blocked(folder.clone()),
                },
                (None, above) => above,
            };
            self.folders.insert(folder.as_bytes().to_vec(), state.clone());
        }
        Ok(state)
    }

    fn look(&self, path: &RelPath) -> Result<Found> {
        let path = path.under(self.root);
        Ok(match path.symlink_metadata() {
            Ok(metadata) if metadata.is_file() => Found::File(Box::new(metadata)),
            Ok(metadata) if metadata.is_dir() => Found::Folder,
            Ok(metadata) if metadata.is_symlink() => Found::Link(disk::read_link(&path)?),
            Ok(_) => Found::Special,
            Err(cause) if disk::is_absent(&cause) => Found::Nothing,
            Err(cause) => return Err(cause).on("read", &path),
        })
    }
}

/// Whether a folder is absent, or holds nothing but what other runs are staging.
pub fn is_vacant(folder: &Path) -> Result<bool> {
    match fs::read_dir(folder) {
        Ok(mut entries) => {
            Ok(entries.all(|entry| entry.is_ok_and(|entry| scratch::is_scratch(entry.file_name().as_encoded_bytes()))))
        }
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => Ok(true),
        Err(cause) if cause.kind() == std::io::ErrorKind::NotADirectory => {
            let message = format!("a file stands where the folder `{}` must be", folder.display());
            Err(Error::new(Code::Conflict, message).help("move the file, or choose another output with `-o`"))
        }
        Err(cause) => Err(cause).on("read", folder),
    }
}
