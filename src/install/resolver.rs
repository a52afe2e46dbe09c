//! Picks one version of each package that a pack needs, transitively.
//!
//! When a requirement rules out a version that was picked already, picking starts over with that requirement known.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::rc::Rc;

use crate::base::error::{Code, Error, Result};
use crate::base::limits;
use crate::base::path::{self, RelPath};
use crate::context::Context;
use crate::package::{Dependency, Member, Package, Want, same_id};
use crate::source::{self, Fetched, Origin, Registry, Release, Request, Source, Spec};
use crate::store::{Entry, Pinned};
use crate::template::ContentHash;

/// A package that is installed already, in the scope at hand.
#[derive(Clone, Debug)]
pub struct Present {
    pub id: String,
    pub version: Option<String>,
    pub members: Vec<Member>,
    /// Unknown for most of what Beskid's own tool installed.
    pub request: Option<Request>,
    pub resolved: Option<Source>,
    pub hash: Option<ContentHash>,
    pub linked: bool,
    pub direct: bool,
    pub requires: BTreeMap<String, String>,
}

impl Present {
    pub fn stored(entry: &Entry) -> Self {
        let installation = entry.snapshot.installation.as_ref();
        let by_id = || Spec::registry(entry.id()).ok().filter(|_| entry.snapshot.is_from_registry()).map(Request::from);
        Self {
            id: entry.id().to_owned(),
            version: entry.version().map(str::to_owned),
            members: entry.members.clone(),
            request: installation.map(|it| it.request.clone()).or_else(by_id),
            resolved: installation.map(|it| it.resolved.clone()),
            hash: installation.map(|it| it.content_hash),
            linked: entry.is_linked(),
            direct: installation.is_some_and(|it| it.direct),
            requires: installation.map(|it| it.requires.clone()).unwrap_or_default(),
        }
    }

    pub fn pinned(pinned: &Pinned) -> Self {
        let Pinned { package_id: id, version, request, resolved, content_hash, templates: members, requires } =
            pinned.clone();
        Self {
            id,
            version,
            members,
            request: Some(request),
            resolved: Some(resolved),
            hash: Some(content_hash),
            linked: false,
            direct: false,
            requires,
        }
    }

    /// What the packages among `present` require of `id`, each with who does.
    pub fn demands_on<'a>(present: impl IntoIterator<Item = &'a Self>, id: &str) -> Vec<(Want, String)> {
        let demand = |other: &Self| {
            Some((Want::parse(other.requires.get(&id.to_lowercase())?).ok()?, format!("the installed {}", other.id)))
        };
        present.into_iter().filter_map(demand).collect()
    }
}

/// A package that is to be installed.
#[derive(Clone)]
pub struct Node {
    pub id: String,
    pub fetched: Fetched,
    pub package: Rc<Package>,
}

impl Node {
    /// With no filters of its own, it keeps those that its package was installed with.
    pub fn open(mut fetched: Fetched, present: &[Present]) -> Result<Self> {
        let package = Rc::new(fetched.open()?);
        let id = package.id.clone().unwrap_or_else(|| fetched.request.bare_id());
        let earlier = present.iter().find(|old| same_id(&old.id, &id)).and_then(|old| old.request.as_ref());
        if let Some(earlier) = earlier.filter(|_| fetched.request.filters.is_empty()) {
            fetched.request.filters.clone_from(&earlier.filters);
        }
        Ok(Self { id, fetched, package })
    }
}

/// The packages to install, each after those that it needs.
pub fn resolve(context: &Context<'_>, root: Node, present: &[Present]) -> Result<Vec<Node>> {
    let mut resolver = Resolver {
        context,
        present,
        demands: Vec::new(),
        learned: Vec::new(),
        fetched: HashMap::new(),
        open: Vec::new(),
        done: Vec::new(),
    };
    while resolver.visit(root.clone())? == Flow::StartOver {
        resolver.open.clear();
        resolver.done.clear();
        resolver.demands.clone_from(&resolver.learned);
    }
    Ok(resolver.done)
}

#[derive(PartialEq, Eq)]
enum Flow {
    Done,
    StartOver,
}

#[derive(Clone, PartialEq, Eq)]
struct Demand {
    id: String,
    want: Want,
    /// The chain of packages that leads to it.
    by: String,
}

struct Resolver<'a> {
    context: &'a Context<'a>,
    present: &'a [Present],
    demands: Vec<Demand>,
    /// Those that made it start over. The others may have come from a version that is no longer picked.
    learned: Vec<Demand>,
    /// By what was asked for, so that starting over downloads nothing twice.
    fetched: HashMap<String, Fetched>,
    open: Vec<String>,
    done: Vec<Node>,
}

impl Resolver<'_> {
    fn visit(&mut self, node: Node) -> Result<Flow> {
        if self.open.len() >= limits::NESTING {
            return Err(limits::too_deep("dependencies are"));
        }
        self.open.push(node.id.clone());
        for dependency in &node.package.dependencies {
            if self.dependency(&node, dependency)? == Flow::StartOver {
                return Ok(Flow::StartOver);
            }
        }
        self.open.pop();
        self.done.push(node);
        Ok(Flow::Done)
    }

    fn dependency(&mut self, parent: &Node, dependency: &Dependency) -> Result<Flow> {
        let chain = self.open.join(" → ");
        let within = |error: Error| error.within(format!("{chain} → {}", dependency.name));
        let located = self
            .locate(parent, dependency)
            .and_then(|fetched| fetched.map(|it| Node::open(it, self.present)).transpose())
            .map_err(within)?;
        let id = located.as_ref().map_or(&dependency.name, |node| &node.id).clone();
        if self.open.iter().any(|open| same_id(open, &id)) {
            return Err(Error::new(Code::Package, format!("the dependencies are a cycle: {chain} → {id}"))
                .help("remove one of them"));
        }
        let demand = dependency.version.clone().map(|want| Demand { id: id.to_lowercase(), want, by: chain.clone() });
        let is_new = demand.as_ref().is_some_and(|demand| !self.demands.contains(demand));
        self.demands.extend(demand.filter(|_| is_new));
        if let Some(picked) = self.done.iter().find(|node| same_id(&node.id, &id)) {
            return match (self.meets(&id, picked.package.version.as_deref()), &picked.fetched.source.origin) {
                (true, _) => Ok(Flow::Done),
                (false, Origin::Registry { .. }) if is_new => {
                    self.learned.extend(self.demands.last().cloned());
                    Ok(Flow::StartOver)
                }
                (false, _) => Err(self.unmet(&id, picked.package.version.as_deref().unwrap_or("no version"))),
            };
        }
        let node = match located {
            Some(_)
                if self
                    .present
                    .iter()
                    .any(|old| old.linked && same_id(&old.id, &id) && self.meets(&id, old.version.as_deref())) =>
            {
                return Ok(Flow::Done);
            }
            Some(node) if self.meets(&id, node.package.version.as_deref()) => node,
            Some(node) => return Err(self.unmet(&id, node.package.version.as_deref().unwrap_or("no version"))),
            None if self.present.iter().any(|old| same_id(&old.id, &id) && self.meets(&id, old.version.as_deref())) => {
                return Ok(Flow::Done);
            }
            None => self
                .download(parent, dependency)
                .and_then(|fetched| Node::open(fetched, self.present))
                .map_err(within)?,
        };
        self.visit(node)
    }

    /// A dependency's folder or repository; `None` if it is to come from a registry.
    fn locate(&mut self, parent: &Node, dependency: &Dependency) -> Result<Option<Fetched>> {
        if let Some(written) = &dependency.path {
            let folder = path::resolve(&parent.fetched.folder, Path::new(&written.replace('\\', "/")));
            let inside = parent.fetched.boundary.as_ref().map(|boundary| RelPath::between(boundary, &folder));
            match inside {
                Some(Some(subpath)) if folder.is_dir() => {
                    let mut inner = parent.fetched.at(&subpath);
                    inner.request.filters.clear();
                    return Ok(Some(inner));
                }
                None if folder.is_dir() => return source::fetch(self.context, &Spec::Folder(folder).into()).map(Some),
                _ if dependency.version.is_some() || dependency.git.is_some() => {}
                Some(None) => return Err(leaves(written)),
                _ => {
                    return Err(Error::new(Code::Package, format!("there is no folder `{written}`"))
                        .help("correct `path`, or add a `version`"));
                }
            }
        }
        let Some(address) = &dependency.git else { return Ok(None) };
        let spec = Spec::git(address, dependency.git_ref.as_deref())?.map_path(|path| parent.fetched.folder.join(path));
        self.remembered(spec.to_string(), |context| source::fetch(context, &spec.into())).map(Some)
    }

    fn download(&mut self, parent: &Node, dependency: &Dependency) -> Result<Fetched> {
        let (id, want) = (&dependency.name, dependency.version.clone().unwrap_or_default());
        let inherited = || parent.fetched.request.registry.clone();
        let request = Request {
            registry: dependency.registry.clone().or_else(inherited),
            ..Spec::Registry { id: id.clone(), want }.into()
        };
        let request = request.map_paths(|path| path::resolve(&parent.fetched.folder, path));
        let registry = Registry::open(self.context, request.registry.as_deref())?;
        let (releases, demands) = (registry.releases(id, self.context.ui)?, self.demands_on(id));
        let release = Release::best(&releases, &demands.iter().map(|(want, _)| want).collect::<Vec<_>>());
        let release = release.ok_or_else(|| self.unmet(id, &Release::describe(&releases)))?;
        self.remembered(format!("{id}@{}", release.version), |context| {
            source::fetch_release(context, &request, &registry, id, release)
        })
    }

    fn remembered(&mut self, key: String, fetch: impl FnOnce(&Context<'_>) -> Result<Fetched>) -> Result<Fetched> {
        if !self.fetched.contains_key(&key) {
            self.fetched.insert(key.clone(), fetch(self.context)?);
        }
        Ok(self.fetched[&key].clone())
    }

    /// Those of this install, and of the installed packages that it does not replace.
    fn demands_on(&self, id: &str) -> Vec<(Want, String)> {
        let replaced = |old: &Present| {
            self.open.iter().chain(self.done.iter().map(|node| &node.id)).any(|id| same_id(id, &old.id))
        };
        let own = self
            .demands
            .iter()
            .filter(|demand| same_id(&demand.id, id))
            .map(|demand| (demand.want.clone(), demand.by.clone()));
        own.chain(Present::demands_on(self.present.iter().filter(|old| !replaced(old)), id)).collect()
    }

    fn meets(&self, id: &str, version: Option<&str>) -> bool {
        self.demands_on(id).iter().all(|(want, _)| want.allows_text(version))
    }

    fn unmet(&self, id: &str, available: &str) -> Error {
        let demands: Vec<_> = self.demands_on(id).iter().map(|(want, by)| format!("{by} needs {want}")).collect();
        let error = Error::new(Code::Package, format!("no one version of `{id}` will do: {}", demands.join("; ")));
        error.help(format!("change a requirement; the package has {available}"))
    }
}

fn leaves(path: &str) -> Error {
    Error::new(Code::UnsafePath, format!("the path `{path}` leaves the fetched pack"))
        .help("its author must give a `version` or `git` instead")
}
