//! Copies into a store entry all of a package that some answer could use, and nothing else.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::resolver::Node;
use crate::base::error::{Code, Error, Result};
use crate::base::path::{self, RelPath};
use crate::base::scratch::Scratch;
use crate::context::Context;
use crate::manifest::OneOrMany;
use crate::package::{Member, Package};
use crate::store::{Installation, SNAPSHOT, Snapshot, Staged};
use crate::template::{self, Bases, ContentHash, FolderRecorder, Inventory, Ledger, Template, Tree};

/// Finds a base among packages that are not installed yet, before it looks elsewhere.
pub struct Siblings<'a> {
    pub packages: Vec<&'a Package>,
    pub others: &'a dyn Bases,
}

impl Bases for Siblings<'_> {
    fn base(&self, short_name: &str, of: &Tree) -> Result<Tree> {
        let own = self
            .packages
            .iter()
            .filter(|package| of.folder().is_some_and(|folder| folder.starts_with(package.folder())));
        let found =
            own.chain(&self.packages).find_map(|package| package.named(short_name).map(|member| package.tree(member)));
        found.map_or_else(|| self.others.base(short_name, of), Ok)
    }
}

/// The entry, and the content hash of each of its templates.
pub fn stage(
    context: &Context<'_>,
    scratch: Scratch,
    node: &Node,
    bases: &dyn Bases,
    linked: bool,
    direct: bool,
) -> Result<(Staged, Vec<ContentHash>)> {
    let Node { id, fetched, package } = node;
    let mut templates = Vec::new();
    for member in package.picked(&fetched.request.filters)? {
        let (template, warnings) = Template::load(package.tree(member), bases)?;
        context.warn_all(&warnings);
        templates.push((member, template));
    }
    let picked = templates.len();
    for member in package.members.iter().chain(&package.disabled) {
        let is_base = |template: &Template| {
            template.layers.iter().any(|layer| layer.borrowed && layer.tree.is_same(&package.tree(member)))
        };
        if templates.iter().all(|(other, _)| *other != member)
            && templates[..picked].iter().any(|(_, template)| is_base(template))
        {
            templates.push((member, Template::load(package.tree(member), bases)?.0));
        }
    }
    let anchor = anchor(package, templates.iter().map(|(_, template)| template))?;
    // The tree lies at the entry's root, where Beskid's own tool looks, unless it cannot.
    let at_root = anchor == package.folder() && anchor.join(SNAPSHOT).symlink_metadata().is_err();
    let inside = |folder: &Path| {
        RelPath::between(&anchor, folder).map(|path| RelPath::trusted(if at_root { "" } else { "tree" }).join(path))
    };
    let mut hashes = Vec::new();
    let staged = Staged::new(scratch, |entry| {
        let (mut members, mut whole) = (Vec::new(), blake3::Hasher::new());
        for (member, template) in &templates {
            let copied = template.layers.iter().map(|layer| layer.tree.folder().filter(|_| !layer.borrowed && !linked));
            let recorder = FolderRecorder(copied.map(|folder| Some(inside(folder?)?.under(entry))).collect());
            let inventory = Inventory::take(template, entry.parent())?;
            let ledger = Ledger::new(template, &inventory, Some(&recorder));
            let (all, own) = (ledger.finish()?, ledger.own_sum());
            hashes.push(all);
            whole.update(member.path.as_bytes()).update(b"\0").update(own.0.as_bytes());
            members.push(Member {
                content_hash: Some(own),
                hash_with_bases: (all != own).then_some(all),
                ..(*member).clone()
            });
        }
        let requires = package
            .dependencies
            .iter()
            .filter_map(|needed| Some((needed.name.to_lowercase(), needed.version.as_ref()?.to_string())));
        let installation = Installation {
            request: fetched.request.clone(),
            resolved: fetched.source.clone(),
            content_hash: ContentHash(whole.finalize()),
            sequence: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros() as u64,
            linked,
            direct,
            root: inside(package.folder()).unwrap_or_default().to_string(),
            bases: members.split_off(picked),
            templates: members,
            requires: requires.collect(),
        };
        Ok(Snapshot::new(id.clone(), package.version.clone(), fetched.checksum.clone(), installation))
    })?;
    Ok((staged, hashes))
}

/// The highest folder that any relative base climbs to. Copying from there keeps every `extends` true.
fn anchor<'a>(package: &Package, templates: impl Iterator<Item = &'a Template>) -> Result<PathBuf> {
    let mut anchor = package.folder().to_owned();
    for layer in templates.flat_map(|template| &template.layers).filter(|layer| !layer.borrowed) {
        let Some(root) = layer.tree.folder() else { continue };
        for entry in OneOrMany::items(&layer.manifest().extends) {
            let Some(base) = template::base_folder(root, entry) else { continue };
            if path::resolve(root, Path::new(&entry.replace('\\', "/"))) != base {
                let message = format!("the base `{entry}` of `{}` is reached through a link", layer.tree.label);
                return Err(Error::new(Code::UnsafePath, message)
                    .help("links are not copied: name the real folder, or install with `--link`"));
            }
            let mut walked = root.to_owned();
            for step in entry.split(['/', '\\']) {
                walked = path::normalize(&walked.join(step));
                while !walked.starts_with(&anchor) && anchor.pop() {}
            }
        }
    }
    Ok(anchor)
}
