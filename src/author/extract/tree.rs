//! The project's files, and the name under which the template stores each.

use std::collections::HashMap;
use std::path::Path;

use super::rewrite::{Rewriter, Tally};
use crate::base::error::{Code, Error, Result};
use crate::base::path::RelPath;
use crate::base::{fs, interrupt, limits, scratch};
use crate::record::Record;
use crate::template::{EntryKind, KEEP_FOLDER};

pub struct Item {
    /// In the project.
    pub path: RelPath,
    /// In the template's source folder.
    pub stored: RelPath,
    pub kind: EntryKind,
    /// The `rename` entries for it, and for the folders before it that needed one.
    pub renames: Vec<(String, String)>,
    /// What was found in those names.
    pub tally: Tally,
}

pub fn read(project: &Path, output: &Path, rewriter: &Rewriter) -> Result<Vec<Item>> {
    let (output, record) = (output.to_owned(), project.join(Record::FILE));
    // The `.gitignore` files above the project count only within its repository.
    let in_repository = project.ancestors().any(|folder| folder.join(".git").exists());
    let mut walk = ignore::WalkBuilder::new(project);
    walk.standard_filters(false)
        .git_ignore(true)
        .git_exclude(true)
        .parents(in_repository)
        .require_git(in_repository)
        .sort_by_file_name(Ord::cmp);
    walk.filter_entry(move |entry| {
        entry.file_name() != ".git"
            && !scratch::is_scratch(entry.file_name().as_encoded_bytes())
            && entry.path() != output
            && entry.path() != record
    });
    // For each folder: where it is stored, and its path with placeholders.
    let mut folders: HashMap<RelPath, (RelPath, RelPath)> = HashMap::from([Default::default()]);
    let (mut items, mut renames, mut tally) = (Vec::new(), Vec::new(), Tally::default());
    for (number, entry) in walk.build().enumerate().skip(1) {
        interrupt::check()?;
        let entry = entry.map_err(|cause| {
            Error::new(Code::Io, format!("cannot read the project: {cause}")).help("check the permissions")
        })?;
        let (Some(path), Some(kind)) = (RelPath::between(project, entry.path()), entry.file_type()) else { continue };
        let Some((stored_parent, parent)) = folders.get(&path.parent()) else { continue };
        let name = rewriter.rewrite_name(path.name(), &mut tally);
        let (mut stored, templated) = (stored_parent.join(&name), parent.join(&name));
        // A raw block has a slash in it, and Windows allows no bar.
        if name.contains(&b'/') || name == KEEP_FOLDER || name.len() > 255 || (cfg!(windows) && name.contains(&b'|')) {
            stored = stored_parent.join(format!("renamed-{number}"));
            renames.push((stored.to_string(), templated.to_string()));
        }
        let kind = match () {
            _ if kind.is_file() => EntryKind::File,
            _ if kind.is_symlink() => EntryKind::Link(fs::read_link(entry.path())?),
            _ if !kind.is_dir() => continue,
            _ if std::fs::read_dir(entry.path()).is_ok_and(|mut all| all.next().is_none()) => EntryKind::EmptyFolder,
            _ => {
                folders.insert(path, (stored, templated));
                continue;
            }
        };
        items.push(Item {
            path,
            stored,
            kind,
            renames: std::mem::take(&mut renames),
            tally: std::mem::take(&mut tally),
        });
        if items.len() > limits::FILES {
            return Err(limits::too_many_files());
        }
    }
    Ok(items)
}
