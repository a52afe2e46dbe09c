//! Gets the exact bytes that a project's list pins.

use std::rc::Rc;

use super::resolver::Node;
use super::{Installed, Siblings, scratch, snapshot};
use crate::base::error::{Code, Error, Result};
use crate::catalog::{Catalog, Scope};
use crate::context::Context;
use crate::source::{self, Origin, Request};
use crate::store::{Entry, Pinned, ProjectList, Staged};
use crate::template::{Bases, Inventory, Ledger, Template, Tree};

pub struct Restored {
    pub entry: Rc<Entry>,
    /// In a dry run, the files are here and not in the store.
    _staged: Option<Staged>,
}

/// Restores every package of the project's list. With `allow_scripts`, their templates may run commands from now on.
pub fn restore_all(context: &Context<'_>, allow_scripts: bool) -> Result<Vec<Installed>> {
    let root = ProjectList::find_root(&context.here).filter(|root| root.join(ProjectList::FILE).is_file()).ok_or_else(
        || {
            let error =
                Error::new(Code::NotFound, format!("there is no `{}` here or above to restore", ProjectList::FILE));
            error.help("name what to install, as in `new install acme.web` or `new install ./folder`")
        },
    )?;
    let catalog = Catalog::new(context, root).asked_to_restore();
    let one = |pinned: &Pinned| {
        let Restored { entry, .. } = restore(&catalog, pinned)?;
        let bases = Within(&entry, &catalog);
        for member in entry.members.iter().filter(|_| allow_scripts) {
            let hash = Template::load(entry.tree(member), &bases)?.0.content_hash(None)?;
            context.store.edit_preferences(|preferences| preferences.trust(hash, &pinned.package_id))?;
        }
        let installed = Installed::of(&entry.snapshot, Scope::Project);
        Ok(Installed {
            package_id: pinned.package_id.clone(),
            version: pinned.version.clone(),
            source: Some(pinned.resolved.clone()),
            ..installed
        })
    };
    ProjectList::read(root)?.packages.iter().map(one).collect()
}

/// The package's entry, fetched first if this machine lacks it.
pub fn restore(catalog: &Catalog<'_>, pinned: &Pinned) -> Result<Restored> {
    let (context, asked) = (catalog.context, catalog.may_use_public_registry());
    let (place, id) = (context.store.project_folder(pinned.content_hash), &pinned.package_id);
    let catalog = &catalog.restoring(id)?;
    // A run trusts the copy, and warns if it was wrong to. `new install` makes sure.
    if let Some(entry) = Entry::read(&place).ok().filter(|entry| !asked || is_intact(entry, catalog)) {
        return Ok(Restored { entry: Rc::new(entry), _staged: None });
    }
    let is_public =
        matches!(&pinned.resolved.origin, Origin::Registry { registry, .. } if registry == source::PUBLIC_REGISTRY);
    let Some(exact) = pinned.resolved.exact()?.filter(|_| asked || !is_public || context.registry.url.is_some()) else {
        return Err(Error::new(Code::NotFound, format!("this project lists `{id}`, which is not on this machine yet"))
            .help("run `new install`"));
    };
    let within = |error: Error| error.within(format!("restoring `{id}`"));
    let fetched = source::fetch_anywhere(context, &Request { filters: pinned.request.filters.clone(), ..exact })
        .map_err(within)?;
    let node = Node::open(fetched, &[]).map_err(within)?;

    let (staged, _) = snapshot::stage(
        context,
        scratch(context)?,
        &node,
        &Siblings { packages: vec![&node.package], others: catalog },
        false,
        false,
    )?;
    if staged.snapshot.installation.as_ref().map(|installation| installation.content_hash) != Some(pinned.content_hash)
    {
        let error =
            Error::new(Code::Package, format!("`{id}` no longer has the content that `{}` pins", ProjectList::FILE));
        return Err(error
            .help(format!("if the change is meant, run `new install {} --scope project`", node.fetched.request.spec)));
    }
    if context.dry_run {
        return Ok(Restored { entry: Rc::new(Entry::read(&staged.folder())?), _staged: Some(staged) });
    }
    context.store.add_for_project(&staged, pinned.content_hash)?;
    Ok(Restored { entry: Rc::new(Entry::read(&place)?), _staged: None })
}

fn is_intact(entry: &Entry, catalog: &Catalog<'_>) -> bool {
    let own_hash = |member| {
        let (template, _) = Template::load(entry.tree(member), &Within(entry, catalog))?;
        let inventory = Inventory::take(&template, None)?;
        let ledger = Ledger::new(&template, &inventory, None);
        ledger.finish().map(|_| ledger.own_sum())
    };
    entry.members.iter().all(|member| own_hash(member).ok() == member.content_hash)
}

/// Finds a base in the entry, before it looks in the catalog.
struct Within<'a>(&'a Entry, &'a Catalog<'a>);

impl Bases for Within<'_> {
    fn base(&self, short_name: &str, of: &Tree) -> Result<Tree> {
        self.0.sibling(short_name).map_or_else(|| self.1.base(short_name, of), Ok)
    }
}
