//! Every template that a short name can reach, in three layers: project, user and bundled.

mod bundled;
mod card;
mod listing;
mod manage;
mod notices;
mod offer;
mod select;

use std::cell::{OnceCell, RefCell};
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub use card::{Card, SymbolCard, TemplateCard, card};
pub use listing::{Row, list};
pub use manage::{one_package, set_enabled, uninstall};
pub use offer::{Home, Offer, Scope};
pub use select::{Selected, Selector, select};

use crate::base::error::{Code, Diagnostic, Error, Result};
use crate::base::fs::Lock;
use crate::base::path::RelPath;
use crate::base::suggest;
use crate::context::Context;
use crate::install::{self, Restored};
use crate::package::{Member, same_id};
use crate::source::Origin;
use crate::store::{Damaged, Entry, Preferences, ProjectList};
use crate::template::{Bases, Layer, Template, Tree};

/// Packages whose ids start so win a tie within a layer.
const FIRST_PARTY: &str = "beskid.templates.";

/// What it hands out stays readable while it lives. Drop it before changing the store.
pub struct Catalog<'a> {
    pub context: &'a Context<'a>,
    project: Option<PathBuf>,
    /// The project's packages that are being restored, outermost first, and whether the user asked for that.
    restoring: (Vec<String>, bool),
    preferences: OnceCell<Preferences>,
    locks: RefCell<Vec<Lock>>,
    restored: RefCell<Vec<Restored>>,
    /// The installed packages that were read.
    used: RefCell<Vec<(Offer, Rc<Entry>)>>,
    warned: RefCell<Vec<Diagnostic>>,
}

impl<'a> Catalog<'a> {
    /// As seen from the folder `from`.
    pub fn new(context: &'a Context<'a>, from: &Path) -> Self {
        let project = ProjectList::find_root(from).map(Path::to_owned);
        Self {
            context,
            project,
            restoring: (Vec::new(), false),
            preferences: OnceCell::new(),
            locks: RefCell::default(),
            restored: RefCell::default(),
            used: RefCell::default(),
            warned: RefCell::default(),
        }
    }

    /// The catalog that finds the bases of a package while it is being restored.
    pub fn restoring(&self, id: &str) -> Result<Self> {
        let (outer, asked) = &self.restoring;
        if outer.iter().any(|other| other == id) {
            let error = Error::new(Code::Manifest, format!("`extends` is a cycle: {} → {id}", outer.join(" → ")));
            return Err(error.help("remove one link of it"));
        }
        let restoring = ([&outer[..], &[id.to_owned()]].concat(), *asked);
        Ok(Self { project: self.project.clone(), restoring, ..Self::new(self.context, Path::new("")) })
    }

    /// The user asked for the project's packages, so they may come from the public registry.
    pub fn asked_to_restore(self) -> Self {
        Self { restoring: (Vec::new(), true), ..self }
    }

    pub fn may_use_public_registry(&self) -> bool {
        self.restoring.1
    }

    pub fn preferences(&self) -> &Preferences {
        self.preferences.get_or_init(|| self.context.store.preferences(self.context.ui))
    }

    pub fn is_enabled(&self, offer: &Offer) -> bool {
        self.preferences().is_enabled(&offer.package_id, &offer.member.short_name)
    }

    /// Every template, strongest layer first.
    pub fn all(&self) -> Result<Vec<Offer>> {
        let _lock = self.context.store.read_lock()?;
        let mut offers = self.project_offers().or_else(|error| {
            self.warn(error.tolerable()?);
            Ok::<_, Error>(Vec::new())
        })?;
        offers.extend(self.user_offers(self.context.store.entries()));
        offers.extend(bundled::offers(None)?);
        Ok(offers)
    }

    /// The template that a short name stands for.
    pub fn find(&self, short_name: &str) -> Result<Offer> {
        let _lock = self.context.store.read_lock()?;
        let named = |offers: Vec<Offer>| {
            offers
                .into_iter()
                .filter(|offer| offer.member.short_name == short_name && self.is_enabled(offer))
                .collect::<Vec<_>>()
        };
        let mut offers = named(self.project_offers()?);
        if offers.is_empty() {
            offers = named(self.user_offers(self.context.store.entries_with(short_name, !self.context.dry_run)));
        }
        if offers.is_empty() {
            offers = named(bundled::offers(Some(short_name))?);
        }
        if offers.is_empty() {
            let all = self.all()?;
            offers = named(all.clone());
            if offers.is_empty() {
                return Err(unknown(short_name, &all));
            }
        }
        self.hold(winner(offers)?)
    }

    /// The templates of a package, from the given layer, or else the strongest that has it.
    pub fn package(&self, id: &str, scope: Option<Scope>) -> Result<Vec<Offer>> {
        let _lock = self.context.store.read_lock()?;
        let own: Vec<_> = self.all()?.into_iter().filter(|offer| same_id(&offer.package_id, id)).collect();
        let scope = scope.or(own.first().map(|offer| offer.scope));
        own.into_iter().filter(|offer| Some(offer.scope) == scope).map(|offer| self.hold(offer)).collect()
    }

    /// Loads a template. A base that it names is looked for in its own package first.
    pub fn load(&self, offer: &Offer) -> Result<(Template, Vec<Diagnostic>)> {
        let (template, warnings) = Template::load(self.tree(offer)?, self)?;
        // A base of the project's is pinned by itself, and a bundled one moves with the binary. The user's could be anything.
        if let (Home::Pinned(_), Some(pinned)) = (&offer.home, offer.member.hash_with_bases)
            && self.used.borrow().iter().any(|(used, _)| used.scope == Scope::User)
            && template.content_hash(None)? != pinned
        {
            let message =
                format!("a base of `{}` is not the one that `{}` pins", offer.member.short_name, ProjectList::FILE);
            return Err(Error::new(Code::Package, message)
                .help("it is one of your own installed templates: disable that, or pin it with `new install … --scope project`"));
        }
        Ok((template, warnings))
    }

    /// A template's files. A project's package that this machine lacks is fetched first.
    fn tree(&self, offer: &Offer) -> Result<Tree> {
        let entry = match &offer.home {
            Home::Bundled(folder) => return Ok(bundled::tree(folder)),
            Home::Folder(folder) => return Ok(Tree::disk(folder.clone(), self.context.show(folder))),
            Home::Stored(entry) => Rc::clone(entry),
            Home::Pinned(pinned) => {
                let restored = install::restore(self, pinned)?;
                let entry = Rc::clone(&restored.entry);
                self.restored.borrow_mut().push(restored);
                entry
            }
        };
        self.used.borrow_mut().push((offer.clone(), Rc::clone(&entry)));
        Ok(entry.tree(&offer.member))
    }

    /// Tells of newer versions of the packages that were loaded, and stops at a yanked one. They share one time limit.
    pub fn check_for_news(&self, allow_yanked: bool) -> Result<()> {
        let (used, start) = (self.used.borrow(), std::time::Instant::now());
        used.iter().try_for_each(|(offer, _)| {
            notices::check(self.context, offer, allow_yanked, notices::PATIENCE.saturating_sub(start.elapsed()))
        })
    }

    fn hold(&self, offer: Offer) -> Result<Offer> {
        if offer.scope == Scope::User {
            self.locks.borrow_mut().push(self.context.store.hold(&offer.package_id)?);
        }
        Ok(offer)
    }

    fn project_offers(&self) -> Result<Vec<Offer>> {
        let Some(root) = &self.project else { return Ok(Vec::new()) };
        let mut offers = Vec::new();
        let folder = root.join(ProjectList::FOLDER);
        let names = if folder.is_dir() {
            Tree::disk(folder.clone(), self.context.show(&folder)).list(&RelPath::default())?
        } else {
            Vec::new()
        };
        let folders = names.into_iter().map(|(name, _)| self.context.locate(&RelPath::trusted(name).under(&folder)));
        for folder in folders.filter(|folder| Layer::is_at(folder)) {
            match Layer::peek(Tree::disk(folder.clone(), self.context.show(&folder))) {
                Ok(layer) => {
                    let origin = Origin::Folder { path: folder.to_string_lossy().into_owned() };
                    offers.push(Offer::lone(
                        Scope::Project,
                        Member::new(layer.manifest(), String::new()),
                        origin,
                        Home::Folder(folder),
                    ));
                }
                Err(error) => self.warn(error.within("a template of this project is ignored").tolerable()?),
            }
        }
        for pinned in ProjectList::read(root)?.packages.into_iter().map(Rc::new) {
            offers.extend(pinned.templates.iter().map(|member| Offer::pinned(&pinned, member)));
        }
        Ok(offers)
    }

    fn user_offers(&self, (entries, damaged): (Vec<Entry>, Vec<Damaged>)) -> Vec<Offer> {
        damaged.iter().for_each(|one| self.warn(one.warning()));
        entries.into_iter().map(Rc::new).flat_map(|entry| Offer::stored(self.context, &entry)).collect()
    }

    fn warn(&self, warning: Diagnostic) {
        if !self.warned.borrow().contains(&warning) {
            self.context.ui.warn(&warning);
            self.warned.borrow_mut().push(warning);
        }
    }
}

impl Bases for Catalog<'_> {
    fn base(&self, short_name: &str, of: &Tree) -> Result<Tree> {
        let sibling = self
            .used
            .borrow()
            .iter()
            .filter(|(_, entry)| entry.holds(of))
            .find_map(|(_, entry)| entry.sibling(short_name));
        sibling.map_or_else(|| self.tree(&self.find(short_name)?), Ok)
    }
}

/// Of the enabled templates with one short name, strongest layer first, the one that serves.
fn winner(mut offers: Vec<Offer>) -> Result<Offer> {
    let best = offers.iter().map(Offer::rank).min();
    offers.retain(|offer| Some(offer.rank()) == best);
    if offers.len() == 1 {
        return Ok(offers.remove(0));
    }
    let (name, id) =
        offers.first().map(|offer| (offer.member.short_name.clone(), offer.package_id.clone())).unwrap_or_default();
    let message =
        format!("`{name}` is in several packages: {}", suggest::quoted(offers.iter().map(|offer| &offer.package_id)));
    Err(Error::new(Code::NotFound, message)
        .help(format!("hide the ones that you do not mean, as in `new disable {id}:{name}`")))
}

fn unknown(short_name: &str, all: &[Offer]) -> Error {
    if let Some(hidden) = all.iter().find(|offer| offer.member.short_name == short_name) {
        let help = format!("run `new enable {}:{short_name}`", hidden.package_id);
        return Error::new(Code::NotFound, format!("the template `{short_name}` is disabled")).help(help);
    }
    let of_package =
        all.iter().find(|offer| same_id(&offer.package_id, short_name)).map(|offer| offer.member.short_name.as_str());
    let help = match of_package
        .or_else(|| suggest::nearest(short_name, all.iter().map(|offer| offer.member.short_name.as_str())))
    {
        _ if short_name.contains(['/', '\\']) => {
            "a folder is given with `--path`, and a repository with `--git`".to_owned()
        }
        Some(near) => format!("did you mean `{near}`? `new list` shows them all"),
        None => "`new list` shows the available templates, and `new install` adds more".to_owned(),
    };
    Error::new(Code::NotFound, format!("no template is called `{}`", suggest::brief(short_name))).help(help)
}
