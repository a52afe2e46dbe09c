//! Decides, for each pair of outputs, what becomes of the user's file. It reads only paths that the template owns.

use std::path::Path;

use super::change::{Action, Body, Change, Write};
use super::merge;
use super::pairs::{Pair, pair};
use super::version::{Content, Version};
use super::yours::{LARGEST_MERGE, Yours};
use crate::base::error::{Code, Error, Result};
use crate::base::path::RelPath;
use crate::base::{fs, interrupt};
use crate::output::Found;
use crate::plan::Worker;
use crate::text::encoding::Encoding;

/// `None` if a file that must be written or merged needs a secret that is not known.
pub fn reconcile(root: &Path, old: &Version<'_>, new: &Version<'_>) -> Result<Option<Vec<Change>>> {
    let workers = [old, new].map(|version| Worker::new(version.plan.recipe, None));
    let mut reconciler =
        Reconciler { root, old, new, workers, yours: Yours::new(root), changes: Vec::new(), needs_secret: false };
    let pairs = reconciler.settle_moves(pair(old, new))?;
    for pair in pairs {
        interrupt::check()?;
        match pair {
            Pair::Removed(old) => reconciler.removed(old)?,
            Pair::Added(new) => reconciler.added(new)?,
            Pair::Both(old, new) => reconciler.continued(old, new)?,
        }
    }
    let touched = reconciler.changes.iter().filter_map(|change| change.remove.as_ref());
    reconciler.yours.probe.check_distinct(new.plan.outputs.iter().map(|output| &output.path).chain(touched))?;
    reconciler.changes.sort_by(|a, b| a.path.cmp(&b.path));
    Ok((!reconciler.needs_secret).then_some(reconciler.changes))
}

struct Reconciler<'a> {
    root: &'a Path,
    old: &'a Version<'a>,
    new: &'a Version<'a>,
    workers: [Worker<'a>; 2],
    yours: Yours<'a>,
    changes: Vec<Change>,
    needs_secret: bool,
}

impl Reconciler<'_> {
    /// Finds which paths fall free. A move onto a file that stays becomes a removal and an addition.
    fn settle_moves(&mut self, mut pairs: Vec<Pair>) -> Result<Vec<Pair>> {
        let (before, after) = (self.old, self.new);
        let mut moves = Vec::new();
        for (position, pair) in pairs.iter().enumerate() {
            match *pair {
                Pair::Removed(old) if self.is_untouched(old)? => {
                    self.yours.vacated.insert(before.output(old).path.clone());
                }
                Pair::Both(old, new)
                    if before.output(old).path != after.output(new).path
                        && self.yours.probe.at(&before.output(old).path)?.is_leaf() =>
                {
                    self.yours.vacated.insert(before.output(old).path.clone());
                    moves.push((position, old, new));
                }
                _ => {}
            }
        }
        // A move that is called off may leave its own file in the way of another.
        loop {
            let (count, mut still) = (moves.len(), Vec::new());
            for (position, old, new) in moves {
                if matches!(self.yours.target(&after.output(new).path)?, Found::Nothing) {
                    still.push((position, old, new));
                    continue;
                }
                pairs[position] = Pair::Removed(old);
                pairs.push(Pair::Added(new));
                if !self.is_untouched(old)? {
                    self.yours.vacated.remove(&before.output(old).path);
                }
            }
            if still.len() == count {
                return Ok(pairs);
            }
            moves = still;
        }
    }

    fn removed(&mut self, old: usize) -> Result<()> {
        let path = &self.old.output(old).path;
        let secret = self.old.prints[old].traits.secret;
        if self.yours.vacated.contains(path) {
            // An empty folder that the template now fills is no loss.
            let outputs = &self.new.plan.outputs;
            let refilled = outputs
                .get(outputs.partition_point(|output| output.path < *path))
                .is_some_and(|next| next.path.below(path).is_some());
            if self.old.prints[old].content != Content::Folder || !refilled {
                self.changes.push(Change { remove: Some(path.clone()), secret, ..Change::new(path, Action::Delete) });
            }
        } else if self.yours.probe.at(path)?.is_leaf() && self.old.prints[old].content != Content::Folder {
            // Without the secret in it, an untouched file looks edited.
            self.needs_secret |= self.old.prints[old].traits.withheld;
            self.changes.push(Change::new(path, Action::Keep));
        }
        Ok(())
    }

    fn added(&mut self, new: usize) -> Result<()> {
        let (path, print) = (&self.new.output(new).path, &self.new.prints[new]);
        if print.content == Content::Folder && matches!(self.yours.probe.at(path)?, Found::Folder) {
            return Ok(());
        }
        match self.yours.target(path)? {
            Found::Nothing => {
                self.write(Change::new(path, Action::Create), new, Body::Template(new), print.executable, None)
            }
            _ if print.content == Content::Folder && path.under(self.root).is_dir() => {}
            Found::Blocked(folder) => return Err(self.blocked(&folder)),
            _ if print.content == Content::Folder => return Err(self.blocked(path)),
            found if self.yours.content(path, &found)?.as_ref() == Some(&print.content) => {}
            found => self.edited(None, new, path, found, Change::new(path, Action::Conflict))?,
        }
        Ok(())
    }

    fn continued(&mut self, old: usize, new: usize) -> Result<()> {
        let (from, path) = (&self.old.output(old).path, &self.new.output(new).path);
        let (before, after) = (&self.old.prints[old], &self.new.prints[new]);
        // With a secret unknown, equal renderings do not prove that a changed source comes to the same.
        let unsure = (before.traits.withheld || after.traits.withheld)
            && self.old.source_content(old)? != self.new.source_content(new)?;
        let changed = before.content != after.content || unsure;
        if !changed && from == path && before.executable == after.executable {
            return Ok(());
        }
        let moves = from != path && self.yours.vacated.contains(from);
        // Where the old path is empty, the user may have made the same move already.
        let source = if moves { from } else { path };
        let found = if moves { self.yours.probe.at(from)? } else { self.yours.target(path)? };
        if matches!(found, Found::Nothing | Found::Blocked(_)) {
            self.changes.push(Change::new(path, Action::Skip));
            return Ok(());
        }
        let moved = moves.then(|| from.clone());
        let change = Change {
            from: moved.clone(),
            remove: moved,
            secret: before.traits.secret,
            ..Change::new(path, if moves { Action::Move } else { Action::Update })
        };
        let (yours, executable) =
            (if changed { self.yours.content(source, &found)? } else { None }, self.executable(Some(old), new, &found));
        if !changed || (yours.as_ref() == Some(&after.content) && !after.traits.withheld) {
            if moves || found.metadata().is_some_and(|metadata| fs::is_executable(metadata) != executable) {
                self.write(change, new, Body::Yours(source.clone()), executable, Some(found));
            }
        } else if yours.as_ref() == Some(&before.content)
            || (self.rendered(1, new)?.is_none_or(|bytes| Encoding::of(&bytes).is_none())
                && source == from
                && self.is_untouched(old)?)
        {
            self.write(change, new, Body::Template(new), executable, Some(found));
        } else {
            self.needs_secret |= before.traits.withheld;
            self.edited(Some(old), new, source, found, change)?;
        }
        Ok(())
    }

    /// The template and the user both have their own version; the user's is at `source`.
    fn edited(
        &mut self,
        old: Option<usize>,
        new: usize,
        source: &RelPath,
        found: Found,
        mut change: Change,
    ) -> Result<()> {
        let executable = self.executable(old, new, &found);
        let base = old.map(|old| self.rendered(0, old)).transpose()?;
        let sides =
            self.yours.bytes(source, &found)?.zip(self.rendered(1, new)?).filter(|_| !matches!(base, Some(None)));
        let base = base.flatten();
        let Some((merged, yours)) =
            sides.and_then(|(yours, theirs)| Some((merge::merge(base.as_deref(), &yours, &theirs)?, yours)))
        else {
            if change.from.is_some() {
                let path = change.path.clone();
                self.write(change, new, Body::Yours(source.clone()), executable, Some(found));
                change = Change::new(&path, Action::Conflict);
            }
            return self.beside(Change { action: Action::Conflict, ..change }, new);
        };
        change.action = match merged.conflicts {
            0 if change.from.is_some() => Action::Move,
            0 if merged.bytes == yours
                && found.metadata().is_some_and(|metadata| fs::is_executable(metadata) == executable) =>
            {
                self.needs_secret |= self.new.prints[new].traits.withheld;
                return Ok(());
            }
            0 if base.is_some_and(|base| merge::same_text(&base, &yours)) => Action::Update,
            0 => Action::Merge,
            _ => Action::Conflict,
        };
        self.write(change, new, Body::Merged(merged.bytes), executable, Some(found));
        Ok(())
    }

    /// Puts the template's version next to the user's, under a name that nothing else has.
    fn beside(&mut self, change: Change, new: usize) -> Result<()> {
        let print = &self.new.prints[new];
        for number in 1.. {
            let path = change.path.with_suffix(&if number == 1 { ".new".to_owned() } else { format!(".new{number}") });
            if self.new.plan.find(&path).is_none()
                && matches!(self.yours.probe.at(&path)?, Found::Nothing | Found::Blocked(_))
            {
                self.write(change, new, Body::Template(new), print.executable, None);
                self.changes
                    .last_mut()
                    .and_then(|change| change.write.as_mut())
                    .into_iter()
                    .for_each(|write| write.path = path.clone());
                break;
            }
        }
        Ok(())
    }

    fn write(&mut self, change: Change, new: usize, body: Body, executable: bool, yours: Option<Found>) {
        let traits = self.new.prints[new].traits;
        self.needs_secret |= traits.withheld && !matches!(body, Body::Yours(_));
        let heir_of = yours.and_then(|found| if let Found::File(metadata) = found { Some(metadata) } else { None });
        let write = Some(Write { path: change.path.clone(), body, executable, heir_of });
        self.changes.push(Change { write, secret: change.secret || traits.secret, ..change });
    }

    /// The template's bit where the template changed it, and otherwise the user's.
    fn executable(&self, old: Option<usize>, new: usize, yours: &Found) -> bool {
        let wanted = self.new.prints[new].executable;
        let unchanged = old.is_some_and(|old| self.old.prints[old].executable == wanted);
        yours.metadata().filter(|_| unchanged).map_or(wanted, fs::is_executable)
    }

    fn is_untouched(&mut self, old: usize) -> Result<bool> {
        let (path, print) = (&self.old.output(old).path, &self.old.prints[old]);
        let found = self.yours.probe.at(path)?;
        if print.content == Content::Folder {
            return Ok(matches!(found, Found::Folder) && crate::output::is_vacant(&path.under(self.root))?);
        }
        if self.yours.content(path, &found)?.as_ref() == Some(&print.content) {
            return Ok(true);
        }
        Ok(self
            .yours
            .bytes(path, &found)?
            .zip(self.rendered(0, old)?)
            .is_some_and(|(yours, base)| merge::same_text(&base, &yours)))
    }

    /// An output of the old (0) or new (1) template, if it is a file that can be merged.
    fn rendered(&mut self, side: usize, index: usize) -> Result<Option<Vec<u8>>> {
        let version = [self.old, self.new][side];
        match version.prints[index].content {
            Content::File { length, .. } if length <= LARGEST_MERGE => {
                Ok(self.workers[side].collect(version.output(index), LARGEST_MERGE)?.0)
            }
            _ => Ok(None),
        }
    }

    fn blocked(&self, path: &RelPath) -> Error {
        let message =
            format!("the template now has a folder at `{}`, where you have a file", path.under(self.root).display());
        Error::new(Code::Conflict, message).help("move your file away, then run again")
    }
}
