//! Writes a commit's files straight from its objects. A checkout or `git archive` would apply filters and attributes.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::Stdio;

use bstr::ByteSlice;

use super::mirror::Mirror;
use crate::base::error::{IoContext, Result};
use crate::base::limits;
use crate::base::path::RelPath;
use crate::base::process::Running;
use crate::package::unpack::{Unpacker, entry_path};
use crate::source::{Spec, url};
use crate::template::Layer;

/// A real chain of submodules is short, and one that names itself would never end.
const DEEPEST_SUBMODULE: usize = 8;

pub fn export(mirror: &Mirror<'_>, commit: &str, subpath: &RelPath, root: &Path) -> Result<()> {
    let mut export = Export {
        unpacker: Unpacker::new(root)?,
        root,
        wanted: subpath,
        links: Vec::new(),
        found: subpath.is_root(),
        looks_outside: false,
    };
    export.tree(&[mirror], commit, &RelPath::default(), false)?;
    if !export.found {
        return Err(mirror
            .lacks(&format!("folder `{subpath}`"))
            .help("`--git-subpath` starts at the repository's root; check the ref too"));
    }
    if export.looks_outside && !subpath.is_root() {
        export.tree(&[mirror], commit, &RelPath::default(), true)?;
    }
    export.links.iter().try_for_each(|(path, target)| export.unpacker.link(path, target))
}

struct Export<'a> {
    unpacker: Unpacker<'a>,
    root: &'a Path,
    wanted: &'a RelPath,
    links: Vec<(RelPath, Vec<u8>)>,
    found: bool,
    /// A manifest in the wanted folder mentions `..`, so it may have a base or a dependency beside it.
    looks_outside: bool,
}

struct Item {
    mode: u32,
    id: String,
    /// Within its own repository.
    name: String,
    path: RelPath,
}

impl Export<'_> {
    /// Writes the last repository of `chain` at `prefix`: the wanted part, or with `rest` all else.
    fn tree(&mut self, chain: &[&Mirror<'_>], commit: &str, prefix: &RelPath, rest: bool) -> Result<()> {
        let mirror = chain[chain.len() - 1];
        let listing = mirror.succeed(mirror.git().args(["ls-tree", "-r", "-z", "--full-tree", commit]))?;
        let (mut blobs, mut modules) = (Vec::new(), Vec::new());
        for (head, name) in listing.split_str("\0").filter_map(|line| line.split_once_str("\t")) {
            let mut fields = head.to_str().unwrap_or_default().split(' ');
            let mode = fields.next().and_then(|mode| u32::from_str_radix(mode, 8).ok()).unwrap_or_default();
            let item = Item {
                mode,
                id: fields.nth(1).unwrap_or_default().to_owned(),
                name: name.to_str_lossy().into_owned(),
                path: prefix.join(name),
            };
            let inside = item.path.below(self.wanted).is_some();
            match mode {
                0o160_000 if inside != rest || self.wanted.is_within(&item.path) => modules.push(item),
                0o160_000 => {}
                _ if inside != rest => blobs.push(Item { path: entry_path(item.path.as_bytes())?, ..item }),
                _ => {}
            }
        }
        self.found |= !blobs.is_empty();
        self.blobs(mirror, &blobs)?;
        let addresses = if modules.is_empty() { HashMap::new() } else { submodule_addresses(mirror, commit)? };
        for module in modules {
            let path = entry_path(module.path.as_bytes())?;
            let Some(address) = addresses.get(&module.name) else {
                self.unpacker.folder(&path)?;
                continue;
            };
            // One outside every template may hold more templates, but its loss fails none.
            let in_template =
                || path.ancestors().chain([RelPath::default()]).any(|folder| Layer::is_at(&folder.under(self.root)));
            let is_needed = self.wanted.is_within(&path) || in_template();

            match self
                .submodule(chain, address, &module, rest)
                .map_err(|error| error.within(format!("submodule `{path}`")))
            {
                Err(error) if !is_needed => mirror.context.ui.warn(&error.tolerable()?),
                done => done?,
            }
        }
        Ok(())
    }

    fn submodule(&mut self, chain: &[&Mirror<'_>], address: &str, module: &Item, rest: bool) -> Result<()> {
        let parent = chain[chain.len() - 1];
        if chain.len() > DEEPEST_SUBMODULE {
            return Err(parent.failure("its submodules nest too deep").help("flatten them"));
        }
        let Spec::Git { url, .. } = Spec::git(&resolve(&parent.address, address), None)? else { return Ok(()) };
        // A repository may be its own submodule, and its clone is locked already.
        let open = chain.iter().find(|open| url::without_credentials(&open.address) == url::without_credentials(&url));
        let fresh = open.is_none().then(|| Mirror::new(parent.context, &url, false)).transpose()?;
        let inner = fresh.as_ref().or(open.copied()).unwrap_or(parent);
        let commit = inner.obtain(Some(&module.id))?.commit;
        self.tree(&[chain, &[inner]].concat(), &commit, &module.path, rest)
    }

    fn blobs(&mut self, mirror: &Mirror<'_>, blobs: &[Item]) -> Result<()> {
        let mut command = mirror.git();
        command.args(["cat-file", "--batch"]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut git = Running(command.spawn().on("run", Path::new("git"))?);
        let broken = |cause: &dyn std::fmt::Display| {
            mirror
                .failure(&format!("an object cannot be read: {cause}"))
                .help("remove the store's `git` folder, then run again")
        };
        let (mut requests, replies) = git.0.stdin.take().zip(git.0.stdout.take()).ok_or_else(|| broken(&"no pipe"))?;
        let (mut replies, mut header) = (BufReader::new(replies), String::new());
        for Item { mode, id, path, .. } in blobs {
            header.clear();
            requests
                .write_all(format!("{id}\n").as_bytes())
                .and_then(|()| replies.read_line(&mut header))
                .map_err(|cause| broken(&cause))?;
            let size: u64 =
                header.trim_end().rsplit(' ').next().and_then(|size| size.parse().ok()).ok_or_else(|| broken(id))?;
            let mut body = (&mut replies).take(size);
            if *mode == 0o120_000 && size <= limits::VALUE as u64 {
                let mut target = Vec::new();
                body.read_to_end(&mut target).map_err(|cause| broken(&cause))?;
                self.links.push((path.clone(), target));
            } else {
                let is_manifest = matches!(path.name(), b"template.json" | b"package.toml");
                let look = |bytes: &[u8]| {
                    self.looks_outside |= is_manifest && (bytes.contains_str("..") || bytes.contains_str(".\0."))
                };
                self.unpacker.file(path, mode & 0o100 != 0, &mut body, look)?;
            }
            // The newline after the object also proves that the object came whole.
            replies.read_exact(&mut [0]).map_err(|cause| broken(&cause))?;
        }
        Ok(())
    }
}

/// Each submodule's address, by its path.
fn submodule_addresses(mirror: &Mirror<'_>, commit: &str) -> Result<HashMap<String, String>> {
    let listing = mirror.succeed(mirror.git().args([
        "config",
        "--list",
        "--null",
        "--no-includes",
        "--blob",
        &format!("{commit}:.gitmodules"),
    ]));
    let listing = listing.or_else(|error| error.tolerable().map(|_| Vec::new()))?;
    let listing = listing.to_str_lossy();
    let settings: HashMap<&str, &str> = listing.split('\0').filter_map(|setting| setting.split_once('\n')).collect();
    let pair = |(key, path): (&&str, &&str)| {
        Some(((*path).to_owned(), (*settings.get(&*format!("{}.url", key.strip_suffix(".path")?))?).to_owned()))
    };
    Ok(settings.iter().filter_map(pair).collect())
}

/// A submodule's address may be relative to that of its parent.
fn resolve(parent: &str, mut address: &str) -> String {
    if !address.starts_with("./") && !address.starts_with("../") {
        return address.to_owned();
    }
    let (host, path) = parent.split_at(url::path_start(parent));
    let mut names: Vec<&str> = path.trim_end_matches('/').split('/').collect();
    while let Some((step @ ("." | ".."), rest)) = address.split_once('/') {
        if step == ".." {
            names.pop();
        }
        address = rest;
    }
    names.push(address);
    format!("{host}{}", names.join("/"))
}
