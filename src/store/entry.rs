//! One installed package: a tree, and the `manifest.snapshot.json` that describes it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use crate::base::error::{Code, Error, Result};
use crate::base::path::RelPath;
use crate::manifest;
use crate::package::{Member, Package};
use crate::source::{Origin, Request, Source};
use crate::template::{ContentHash, Layer, Tree};
use crate::text::json::Document;

pub const SNAPSHOT: &str = "manifest.snapshot.json";
const FORMAT: u32 = 1;

/// The fields that Beskid's own tool writes too, and this program's under `installation`.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Snapshot {
    pub identity: String,
    pub short_name: String,
    pub package_id: Option<String>,
    pub resolved_version: Option<String>,
    pub checksum: Option<String>,
    #[serde(default)]
    pub installed_at: String,
    pub source: SourceKind,
    #[serde(default)]
    pub yanked: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub installation: Option<Installation>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum SourceKind {
    Registry,
    Path,
    Git,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Installation {
    pub request: Request,
    pub resolved: Source,
    pub content_hash: ContentHash,
    /// Decides between two entries of one package, which a kill during an install can leave.
    pub sequence: u64,
    /// The templates are read in place, from the request's folder.
    pub linked: bool,
    /// The user named it; no other package brought it along.
    pub direct: bool,
    /// The folder of the entry that is the package's root.
    pub root: String,
    pub templates: Vec<Member>,
    /// Templates that were not picked, kept because a picked one extends them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bases: Vec<Member>,
    /// What it requires of other packages' versions, by id.
    pub requires: BTreeMap<String, String>,
}

impl Snapshot {
    pub fn new(id: String, version: Option<String>, checksum: Option<String>, installation: Installation) -> Self {
        let (identity, short_name) = match &installation.templates[..] {
            [lone] if lone.path.is_empty() => (lone.identity.clone(), lone.short_name.clone()),
            many => {
                let identity = version.as_ref().map_or(id.clone(), |version| format!("{id}::{version}"));
                (identity, many.first().map_or(id.clone(), |first| first.short_name.clone()))
            }
        };
        let source = match installation.resolved.origin {
            Origin::Registry { .. } => SourceKind::Registry,
            Origin::Git { .. } => SourceKind::Git,
            _ => SourceKind::Path,
        };
        let installed_at = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs().to_string();
        let (package_id, format, installation) = (Some(id), Some(FORMAT), Some(installation));
        Self {
            identity,
            short_name,
            package_id,
            resolved_version: version,
            checksum,
            installed_at,
            source,
            yanked: false,
            format,
            installation,
        }
    }

    pub fn read(folder: &Path) -> Result<Self> {
        let file = Some(folder.join(SNAPSHOT)).filter(|file| file.is_file());
        let document = file.map_or(Ok(None), |file| Document::open(&file, Code::Package))?;
        let document = document.ok_or_else(|| Error::new(Code::Package, format!("it has no `{SNAPSHOT}`")))?;
        if document.field("format").and_then(|format| format.as_u64()).is_some_and(|format| format > FORMAT.into()) {
            return Err(Error::new(Code::Package, "a newer version of `new` installed it"));
        }
        document.read()
    }

    pub fn id(&self) -> &str {
        self.package_id.as_deref().unwrap_or_else(|| manifest::split_identity(&self.identity).0)
    }

    pub fn version(&self) -> Option<&str> {
        let from_identity = || manifest::split_identity(&self.identity).1.filter(|_| self.installation.is_none());
        self.resolved_version.as_deref().or_else(from_identity)
    }

    /// Later installs sort higher.
    pub fn recency(&self) -> (u64, u64) {
        (
            self.installed_at.parse().unwrap_or(0),
            self.installation.as_ref().map_or(0, |installation| installation.sequence),
        )
    }

    pub fn is_from_registry(&self) -> bool {
        self.source == SourceKind::Registry && self.package_id.is_some()
    }
}

#[derive(Debug)]
pub struct Entry {
    pub folder: PathBuf,
    pub snapshot: Snapshot,
    pub members: Vec<Member>,
    /// The folder that a linked entry stands for, as it is now.
    link: Option<Package>,
}

impl Entry {
    pub fn read(folder: &Path) -> Result<Self> {
        let folder = dunce::canonicalize(folder).unwrap_or_else(|_| folder.to_owned());
        let mut entry = Self { snapshot: Snapshot::read(&folder)?, folder, members: Vec::new(), link: None };
        match &entry.snapshot.installation {
            None => entry.members.push(Member::new(Layer::peek(entry.tree_at(""))?.manifest(), String::new())),
            Some(Installation {
                linked: true,
                resolved: Source { origin: Origin::Folder { path }, .. },
                request,
                ..
            }) => {
                let package = Package::open(Path::new(path), path, None)
                    .map_err(|error| error.within(format!("it links to `{path}`")))?;
                entry.members = package.picked(&request.filters)?.into_iter().cloned().collect();
                entry.link = Some(package);
            }
            Some(installation) => {
                entry.members.clone_from(&installation.templates);
                if let Some(gone) =
                    entry.members.iter().find(|member| !entry.tree(member).folder().is_some_and(Layer::is_at))
                {
                    return Err(Error::new(Code::Package, format!("the files of `{}` are missing", gone.short_name)));
                }
            }
        }
        Ok(entry)
    }

    pub fn id(&self) -> &str {
        self.snapshot.id()
    }

    pub fn version(&self) -> Option<&str> {
        self.link.as_ref().map_or(self.snapshot.version(), |package| package.version.as_deref())
    }

    /// Whether the tree is part of it.
    pub fn holds(&self, tree: &Tree) -> bool {
        tree.folder()
            .is_some_and(|folder| folder.starts_with(self.link.as_ref().map_or(&*self.folder, Package::folder)))
    }

    /// One of its templates, as a base for another.
    pub fn sibling(&self, short_name: &str) -> Option<Tree> {
        let kept = self.snapshot.installation.iter().flat_map(|installation| &installation.bases);
        let stored = || self.members.iter().chain(kept).find(|member| member.short_name == short_name);
        self.link.as_ref().map_or_else(stored, |package| package.named(short_name)).map(|member| self.tree(member))
    }

    pub fn is_linked(&self) -> bool {
        self.link.is_some()
    }

    pub fn tree(&self, member: &Member) -> Tree {
        self.link.as_ref().map_or_else(|| self.tree_at(&member.path), |package| package.tree(member))
    }

    fn tree_at(&self, path: &str) -> Tree {
        let root = self.snapshot.installation.as_ref().map_or("", |installation| &installation.root);
        let inside = RelPath::written(&format!("./{root}/{path}")).unwrap_or_default();
        let label = if path.is_empty() { self.id().to_owned() } else { format!("{}/{path}", self.id()) };
        let mut tree = Tree::disk(inside.under(&self.folder), label).bounded(&self.folder);
        tree.hidden = inside.is_root().then_some(SNAPSHOT);
        tree
    }
}
