//! Reads, adds and removes installed packages. A change is a few renames, made under the store's lock.

use std::fs::{self, DirEntry};
use std::path::{Path, PathBuf};

use super::{Entry, SNAPSHOT, Snapshot, Store, short_hash};
use crate::base::error::{Diagnostic, IoContext, Result};
use crate::base::fs::{self as disk, Lock};
use crate::base::scratch::{self, Scratch};
use crate::base::suggest::shell_word;
use crate::base::ui::Ui;
use crate::package::same_id;
use crate::template::{ContentHash, Layer, Tree};
use crate::text::json;

/// An entry that cannot be used.
#[derive(Debug)]
pub struct Damaged {
    pub folder: PathBuf,
    cause: Diagnostic,
}

impl Damaged {
    pub fn name(&self) -> String {
        self.folder.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn warning(&self) -> Diagnostic {
        let warning =
            Diagnostic::new(format!("the installed `{}` cannot be used: {}", self.name(), self.cause.message));
        warning.help(format!("install it again, or run `new uninstall {}`", shell_word(&self.name())))
    }

    /// Whether anything that is left of it says that it goes by this package id or short name.
    pub fn answers_to(&self, name: &str) -> bool {
        let (folder, wanted) = (self.name().to_lowercase(), folder_name(name).to_lowercase());
        let snapshot = Snapshot::read(&self.folder).ok();
        let members = snapshot
            .iter()
            .flat_map(|snapshot| &snapshot.installation)
            .flat_map(|installation| &installation.templates);
        folder == wanted
            || folder.starts_with(&format!("{wanted}__"))
            || members.into_iter().any(|member| member.short_name == name)
            || snapshot.as_ref().is_some_and(|snapshot| same_id(snapshot.id(), name) || snapshot.short_name == name)
            || Layer::peek(Tree::disk(self.folder.clone(), "")).is_ok_and(|layer| layer.manifest().short_name == name)
    }
}

/// A whole entry that is not in its place yet.
pub struct Staged {
    pub snapshot: Snapshot,
    scratch: Scratch,
}

impl Staged {
    /// Has `fill` write the tree into a fresh folder, and adds the snapshot that it returns.
    pub fn new(scratch: Scratch, fill: impl FnOnce(&Path) -> Result<Snapshot>) -> Result<Self> {
        let folder = scratch.join("entry");
        let snapshot = fs::create_dir(&folder).on("create", &folder).and_then(|()| fill(&folder))?;
        disk::write_new(&folder.join(SNAPSHOT), json::pretty(&snapshot)?.as_bytes())?;
        Ok(Self { snapshot, scratch })
    }

    pub fn folder(&self) -> PathBuf {
        self.scratch.join("entry")
    }
}

impl Store {
    fn installed(&self) -> PathBuf {
        self.root.join("installed")
    }

    /// A working folder on the store's own disk.
    pub fn scratch(&self) -> Result<Scratch> {
        fs::create_dir_all(&self.root).on("create", &self.root)?;
        Scratch::within(&self.root)
    }

    pub(super) fn entry_folders(&self) -> Vec<DirEntry> {
        let all = fs::read_dir(self.installed()).into_iter().flatten().flatten();
        let is_entry = |entry: &DirEntry| {
            entry.file_type().is_ok_and(|kind| !kind.is_file())
                && !scratch::is_scratch(entry.file_name().as_encoded_bytes())
        };
        all.filter(is_entry).collect()
    }

    /// Every package, by id.
    pub fn entries(&self) -> (Vec<Entry>, Vec<Damaged>) {
        read_entries(self.entry_folders().iter().map(DirEntry::path))
    }

    /// The packages that may have a template of this name.
    pub fn entries_with(&self, short_name: &str, may_write: bool) -> (Vec<Entry>, Vec<Damaged>) {
        read_entries(self.folders_with(short_name, may_write))
    }

    /// Puts all the entries in place, each instead of any earlier version of its package, or else none.
    pub fn add(&self, staged: &[Staged], ui: &dyn Ui) -> Result<()> {
        let ids: Vec<&str> = staged.iter().map(|one| one.snapshot.id()).collect();
        self.change(&ids, ui, |moves| {
            let present: Vec<_> =
                self.entry_folders().iter().map(|entry| (entry.path(), Snapshot::read(&entry.path()).ok())).collect();
            for one in staged {
                let is_own = |snapshot: &Snapshot| same_id(snapshot.id(), one.snapshot.id());
                let mut name = folder_name(&one.snapshot.identity);
                // Some file systems ignore case.
                let taken = |name: &str| {
                    let same_name =
                        |folder: &Path| folder.file_name().is_some_and(|found| found.eq_ignore_ascii_case(name));
                    present.iter().any(|(folder, snapshot)| {
                        same_name(folder) && snapshot.as_ref().is_some_and(|snapshot| !is_own(snapshot))
                    }) || moves.0.iter().any(|done| same_name(&done.to))
                };
                if taken(&name) {
                    name = format!(
                        "{name}-{}",
                        &short_hash(&format!("{} {}", one.snapshot.id(), one.snapshot.identity))[..8]
                    );
                }
                let place = self.installed().join(name);
                moves.put(one.folder(), place.clone())?;
                let earlier = present
                    .iter()
                    .filter(|(folder, snapshot)| *folder != place && snapshot.as_ref().is_some_and(is_own));
                for (number, (folder, _)) in earlier.enumerate() {
                    // Where case is ignored, an earlier name may be the very place that was just filled.
                    if Snapshot::read(folder).is_ok_and(|found| found.recency() != one.snapshot.recency()) {
                        moves.put(folder.clone(), one.scratch.join(number.to_string()))?;
                    }
                }
            }
            Ok(())
        })
    }

    /// Removes every entry of a package, and the damaged folders given.
    pub fn remove(&self, package_id: &str, damaged: &[Damaged], ui: &dyn Ui) -> Result<()> {
        let trash = self.scratch()?;
        self.change(&[package_id], ui, |moves| {
            let named = |entry: &DirEntry| damaged.iter().any(|one| one.folder.file_name() == Some(&entry.file_name()));
            let own = |entry: &DirEntry| {
                named(entry) || Snapshot::read(&entry.path()).is_ok_and(|snapshot| same_id(snapshot.id(), package_id))
            };
            self.entry_folders()
                .iter()
                .filter(|entry| own(entry))
                .try_for_each(|entry| moves.put(entry.path(), trash.join(entry.file_name())))
        })
    }

    /// Keeps a project's package under its content hash.
    pub fn add_for_project(&self, staged: &Staged, hash: ContentHash) -> Result<()> {
        let place = self.project_folder(hash);
        let _lock = Lock::exclusive(&self.lock_file("project"))?;
        // A sound copy stays, because another run may be reading it.
        if Entry::read(&place).is_ok() && same_files(&staged.folder(), &place) {
            Ok(())
        } else {
            Moves::default().put(staged.folder(), place)
        }
    }

    fn change(&self, package_ids: &[&str], ui: &dyn Ui, work: impl FnOnce(&mut Moves) -> Result<()>) -> Result<()> {
        // A run that reads one of the packages may need the store's lock to finish, so that is let go between tries.
        let mut tries = 0;
        let _locks = disk::retry(|| {
            tries += 1;
            if tries == 1000 {
                ui.note("waiting for another run of `new` that uses the package");
            }
            let files =
                [self.lock_file("store")].into_iter().chain(package_ids.iter().map(|id| self.package_lock_file(id)));
            files.map(|file| Lock::try_exclusive(&file)).collect::<Result<Option<Vec<Lock>>>>()
        })?;
        self.forget_index();
        let mut moves = Moves::default();
        let done = work(&mut moves).inspect_err(|_| moves.take_back());
        self.rebuild_index();
        done
    }
}

#[derive(Default)]
struct Moves(Vec<Move>);

struct Move {
    from: PathBuf,
    to: PathBuf,
    swapped: bool,
}

impl Moves {
    fn put(&mut self, from: PathBuf, to: PathBuf) -> Result<()> {
        let swapped = to.symlink_metadata().is_ok();
        to.parent().map_or(Ok(()), fs::create_dir_all).on("create", &to)?;
        if swapped { disk::exchange(&from, &to) } else { fs::rename(&from, &to) }.on("write", &to)?;
        self.0.push(Move { from, to, swapped });
        Ok(())
    }

    fn take_back(&mut self) {
        for Move { from, to, swapped } in self.0.drain(..).rev() {
            let _ = if swapped { disk::exchange(&from, &to) } else { fs::rename(&to, &from) };
        }
    }
}

fn read_entries(folders: impl IntoIterator<Item = PathBuf>) -> (Vec<Entry>, Vec<Damaged>) {
    let (mut entries, mut damaged) = (Vec::new(), Vec::new());
    for folder in folders {
        match Entry::read(&folder) {
            Ok(entry) => entries.push(entry),
            Err(error) => damaged.push(Damaged { folder, cause: error.detail().clone() }),
        }
    }
    entries.sort_by_cached_key(|entry| (entry.id().to_lowercase(), std::cmp::Reverse(entry.snapshot.recency())));
    entries.dedup_by(|older, newer| same_id(older.id(), newer.id()));
    (entries, damaged)
}

fn same_files(staged: &Path, live: &Path) -> bool {
    let describe = |root: &Path| {
        let all = walkdir::WalkDir::new(root)
            .sort_by_file_name()
            .into_iter()
            .flatten()
            .filter(|entry| entry.depth() != 1 || entry.file_name() != SNAPSHOT);
        let one = |entry: walkdir::DirEntry| {
            let content = entry.file_type().is_file().then(|| crate::package::archive::sha256_of(entry.path()).ok());
            (entry.path().strip_prefix(root).map(Path::to_owned).ok(), content)
        };
        all.map(one).collect::<Vec<_>>()
    };
    describe(staged) == describe(live)
}

fn folder_name(identity: &str) -> String {
    let keep = |c: char| if c.is_ascii_alphanumeric() || "._-".contains(c) { c } else { '_' };
    let name: String = identity.chars().map(keep).take(150).collect();
    if name.starts_with('.') { format!("_{name}") } else { name }
}
