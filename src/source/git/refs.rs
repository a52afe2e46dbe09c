//! A repository's branches and tags, as `git ls-remote` lists them.

use std::collections::BTreeMap;

use semver::Version;

use crate::source::RefKind;

/// The commit of each ref, by full name.
pub struct Refs(BTreeMap<String, String>);

pub struct Found {
    pub full_name: String,
    /// `None` for the default branch.
    pub name: Option<String>,
    pub kind: RefKind,
    pub commit: String,
}

impl Refs {
    pub fn parse(listing: &str) -> Self {
        // An annotated tag is followed by its commit, under its name and `^{}`.
        let lines = listing.lines().filter_map(|line| line.split_once('\t')).filter(|(id, _)| is_object_id(id));
        Self(lines.map(|(id, name)| (name.trim_end_matches("^{}").to_owned(), id.to_owned())).collect())
    }

    /// A tag wins over a branch of the same name, as in git. `is_whole` says that these are all of the remote's refs.
    pub fn find(&self, reference: Option<&str>, is_whole: bool) -> Option<Found> {
        let names = reference.map_or(vec!["HEAD".to_owned()], |name| {
            vec![name.to_owned(), format!("refs/tags/{name}"), format!("refs/heads/{name}")]
        });
        // A bare repository's HEAD may name a branch that was never pushed.
        let mut branches = self.0.iter().filter(|(name, _)| name.starts_with("refs/heads/"));
        let only_branch = branches.next().filter(|_| is_whole && reference.is_none() && branches.next().is_none());
        let (full_name, commit) = names.iter().find_map(|name| self.0.get_key_value(name)).or(only_branch)?;
        let (name, kind) = match (full_name.strip_prefix("refs/tags/"), full_name.strip_prefix("refs/heads/")) {
            (Some(tag), _) => (tag, RefKind::Tag),
            (_, Some(branch)) => (branch, RefKind::Branch),
            _ => (full_name.as_str(), RefKind::Branch),
        };
        Some(Found {
            full_name: full_name.clone(),
            name: reference.map(|_| name.to_owned()),
            kind,
            commit: commit.clone(),
        })
    }

    pub fn names(&self) -> Vec<&str> {
        self.0
            .keys()
            .filter_map(|name| name.strip_prefix("refs/tags/").or_else(|| name.strip_prefix("refs/heads/")))
            .collect()
    }

    pub fn uses_sha256(&self) -> bool {
        self.0.values().any(|id| id.len() == 64)
    }

    /// In a repository with `web-v1.2.0` and `api-v3.0.0`, each prefix is a family of its own.
    pub fn newest_tag<'a>(&'a self, current: &'a str) -> &'a str {
        let (family, floor) = split_version(current).map_or(("", None), |(prefix, version)| (prefix, Some(version)));
        let tags = self.0.keys().filter_map(|name| name.strip_prefix("refs/tags/"));
        let versions = tags.filter_map(|tag| {
            split_version(tag).filter(|(prefix, _)| *prefix == family).map(|(_, version)| (version, tag))
        });
        let newer = versions
            .filter(|(version, _)| version.pre.is_empty() && floor.as_ref().is_none_or(|floor| version > floor));
        newer.max().map_or(current, |(_, tag)| tag)
    }
}

/// A tag's prefix, without any `v`, and its version.
fn split_version(tag: &str) -> Option<(&str, Version)> {
    let digits = tag.char_indices().filter(|(_, c)| c.is_ascii_digit());
    digits
        .into_iter()
        .find_map(|(at, _)| Some((tag[..at].trim_end_matches(['v', 'V']), Version::parse(&tag[at..]).ok()?)))
}

/// Whether it could be a commit id, whole or cut short.
pub fn is_object_id(text: &str) -> bool {
    (4..=64).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}
