//! Installing: fetch a package and all that it needs, copy each into an entry, then add them all or none.

mod resolver;
mod restore;
mod snapshot;
mod update;

use std::fmt;
use std::path::Path;

pub use restore::{Restored, restore, restore_all};
pub use snapshot::Siblings;
pub use update::{Outcome, Update, update};

use crate::base::error::{Code, Error, Result};
use crate::base::scratch::Scratch;
use crate::catalog::{Catalog, Scope};
use crate::context::Context;
use crate::package::same_id;
use crate::source::{self, Fetched, Origin, Request, Source, Spec};
use crate::store::{Pinned, ProjectList, Snapshot, Staged};
use crate::template::ContentHash;
use resolver::{Node, Present};

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Into the project's list, not the user's store.
    pub project: bool,
    pub link: bool,
    pub allow_scripts: bool,
}

/// A package as it now stands in the store.
#[derive(Clone, Debug, serde::Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Installed {
    pub package_id: String,
    pub version: Option<String>,
    pub scope: Scope,
    pub source: Option<Source>,
    pub short_names: Vec<String>,
}

impl Installed {
    fn of(snapshot: &Snapshot, scope: Scope) -> Self {
        let installation = snapshot.installation.as_ref();
        Self {
            package_id: snapshot.id().to_owned(),
            version: snapshot.version().map(str::to_owned),
            scope,
            source: installation.map(|installation| installation.resolved.clone()),
            short_names: installation
                .iter()
                .flat_map(|it| &it.templates)
                .map(|member| member.short_name.clone())
                .collect(),
        }
    }
}

impl fmt::Display for Installed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.package_id)?;
        self.version.as_ref().map_or(Ok(()), |version| write!(f, "@{version}"))?;
        match &self.source {
            Some(Source { origin: Origin::Git { commit, .. }, .. }) => write!(f, " (commit {commit})"),
            _ => Ok(()),
        }
    }
}

/// Returns what was installed, the named package last.
pub fn install(context: &Context<'_>, request: Request, options: &Options) -> Result<Vec<Installed>> {
    if options.link && (options.project || !matches!(request.spec, Spec::Folder(_))) {
        let error = Error::new(Code::Usage, "`--link` takes a folder, and installs it for the user alone");
        return Err(error.help("drop `--link`; a project's own templates go in `.beskid/templates/`"));
    }
    let place = Place::new(context, options.project)?;
    let prepared = place.prepare(source::fetch(context, &request)?, true, options)?;
    place.commit(prepared)
}

/// Where packages go, and what is there already.
struct Place<'a> {
    context: &'a Context<'a>,
    /// The project's root, for the project scope.
    project: Option<&'a Path>,
    present: Vec<Present>,
}

/// Entries that are ready to go in, and the content hashes to trust with them.
struct Prepared {
    staged: Vec<Staged>,
    trusted: Vec<ContentHash>,
}

impl<'a> Place<'a> {
    fn new(context: &'a Context<'a>, project: bool) -> Result<Self> {
        let project = project.then(|| ProjectList::find_root(&context.here).unwrap_or(&context.here));
        let present = match project {
            Some(root) => ProjectList::read(root)?.packages.iter().map(Present::pinned).collect(),
            None => context
                .store
                .read_lock()
                .map(|_lock| context.store.entries().0.iter().map(Present::stored).collect())?,
        };
        Ok(Self { context, project, present })
    }

    fn scope(&self) -> Scope {
        if self.project.is_some() { Scope::Project } else { Scope::User }
    }

    fn prepare(&self, fetched: Fetched, direct: bool, options: &Options) -> Result<Prepared> {
        let root = Node::open(fetched, &self.present)?;
        let version = root.package.version.as_deref();
        for (want, by) in
            Present::demands_on(&self.present, &root.id).into_iter().filter(|(want, _)| !want.allows_text(version))
        {
            let error = Error::new(
                Code::Package,
                format!("{by} needs `{}` at {want}, not {}", root.id, version.unwrap_or("this version")),
            );
            // What the user names is the user's decision.
            if !direct {
                return Err(error.help("update that package first, or install this one by name"));
            }
            self.context.ui.warn(error.detail());
        }
        let nodes = resolver::resolve(self.context, root, &self.present)?;
        let catalog = Catalog::new(self.context, &self.context.here);
        let bases = Siblings { packages: nodes.iter().rev().map(|node| &*node.package).collect(), others: &catalog };
        let (mut staged, mut trusted) = (Vec::new(), Vec::new());
        for (position, node) in nodes.iter().enumerate() {
            let named = position + 1 == nodes.len();
            let (one, hashes) = snapshot::stage(
                self.context,
                scratch(self.context)?,
                node,
                &bases,
                named && options.link,
                named && direct,
            )?;
            staged.push(one);
            trusted.extend(hashes.into_iter().filter(|_| named && options.allow_scripts));
        }
        Ok(Prepared { staged, trusted })
    }

    fn commit(&self, Prepared { staged, trusted }: Prepared) -> Result<Vec<Installed>> {
        let store = &self.context.store;
        match self.project {
            None => store.add(&staged, self.context.ui)?,
            Some(root) => {
                let pinned: Vec<Pinned> = staged.iter().filter_map(|one| Pinned::of(&one.snapshot)).collect();
                staged
                    .iter()
                    .zip(&pinned)
                    .try_for_each(|(one, pinned)| store.add_for_project(one, pinned.content_hash))?;
                ProjectList::edit(root, |packages| {
                    packages.retain(|old| !pinned.iter().any(|new| same_id(&new.package_id, &old.package_id)));
                    packages.extend(pinned);
                })?;
            }
        }
        let installed: Vec<_> = staged.iter().map(|one| Installed::of(&one.snapshot, self.scope())).collect();
        if let Some(named) = installed.last().filter(|_| !trusted.is_empty()) {
            store.edit_preferences(|preferences| {
                trusted.iter().for_each(|hash| preferences.trust(*hash, &named.package_id))
            })?;
        }
        Ok(installed)
    }
}

fn scratch(context: &Context<'_>) -> Result<Scratch> {
    if context.dry_run { Scratch::temporary() } else { context.store.scratch() }
}
