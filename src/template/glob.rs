//! Lists of globs, with the rules of template manifests on top of `globset`.

use globset::{Candidate, Glob, GlobBuilder, GlobSet};

use crate::base::path::os_str;

#[derive(Debug, Default)]
pub enum Globs {
    #[default]
    Nothing,
    Everything,
    /// `**/target/**` and `**/obj/**`, the default exclusion, which most runs would otherwise compile a regex for.
    BuildOutput,
    Listed(Box<Listed>),
}

#[derive(Debug)]
pub struct Listed {
    any: GlobSet,
    folders: GlobSet,
    /// The leading segments of each pattern, before any wildcard.
    stems: Vec<String>,
}

impl Globs {
    /// The error is the position of a bad pattern, and what is wrong with it.
    pub fn new(patterns: &[String]) -> Result<Self, (usize, String)> {
        let (mut any, mut folders, mut stems) = (Vec::new(), Vec::new(), Vec::new());
        for (position, written) in patterns.iter().enumerate() {
            let glob = |pattern: &str| compile(pattern).map_err(|cause| (position, cause.kind().to_string()));
            let (pattern, stem) = normalize(written);
            match (pattern.as_str(), pattern.strip_suffix('/').or_else(|| pattern.strip_suffix("/**"))) {
                _ if written.is_empty() => continue,
                ("" | "." | "**" | "**/*" | "**/**", _) => return Ok(Self::Everything),
                (_, Some(folder)) => {
                    folders.push(glob(folder)?);
                    any.push(glob(&format!("{folder}/**"))?);
                }
                (_, None) => any.extend([glob(&pattern)?, glob(&format!("{pattern}/**"))?]),
            }
            stems.push(stem);
        }
        if stems.is_empty() {
            return Ok(Self::Nothing);
        }
        let set = |globs| GlobSet::new(globs).map_err(|cause| (0, cause.kind().to_string()));
        Ok(Self::Listed(Box::new(Listed { any: set(any)?, folders: set(folders)?, stems })))
    }

    /// Whether a pattern matches the path, or a folder above it.
    pub fn covers(&self, path: &[u8], is_folder: bool) -> bool {
        match self {
            Self::Nothing => false,
            Self::Everything => true,
            Self::BuildOutput => path
                .rsplit(|&byte| byte == b'/')
                .skip(usize::from(!is_folder))
                .any(|name| name == b"target" || name == b"obj"),
            Self::Listed(listed) => {
                let path = os_str(path);
                let candidate = Candidate::new(&*path);
                listed.any.is_match_candidate(&candidate)
                    || (is_folder && listed.folders.is_match_candidate(&candidate))
            }
        }
    }

    /// Whether a pattern could match something in the folder.
    pub fn may_reach(&self, folder: &[u8]) -> bool {
        match self {
            Self::Nothing => false,
            Self::Everything | Self::BuildOutput => true,
            Self::Listed(listed) => listed.stems.iter().any(|stem| {
                let stem = stem.split('/').filter(|name| !name.is_empty());
                stem.zip(folder.split(|&byte| byte == b'/')).all(|(wanted, name)| wanted.as_bytes() == name)
            }),
        }
    }
}

fn compile(pattern: &str) -> Result<Glob, globset::Error> {
    GlobBuilder::new(pattern).literal_separator(true).backslash_escape(true).empty_alternates(true).build()
}

/// The pattern in `globset`'s syntax, and the folders that it starts with.
fn normalize(written: &str) -> (String, String) {
    let slashed = written.replace('\\', "/");
    let mut rest = slashed.as_str();
    while let Some(shorter) = rest.strip_prefix("./").or_else(|| rest.strip_prefix('/')) {
        rest = shorter;
    }
    let anchored = rest.trim_end_matches('/').contains('/');
    let (mut pattern, mut stem, mut wild) = (String::new(), String::new(), false);
    while let Some(next) = rest.chars().next() {
        // A placeholder in a glob is the literal name of a source file.
        let braces = rest.bytes().take(4).take_while(|&byte| byte == b'{').count();
        let close =
            (2..=3).contains(&braces).then(|| rest[braces..].find(['{', '}']).map(|gap| braces + gap)).flatten();
        let placeholder = close.filter(|&close| rest[close..].starts_with(&"}".repeat(braces)));
        let (piece, after) = rest.split_at(placeholder.map_or(next.len_utf8(), |close| close + braces));
        match placeholder {
            Some(_) => pattern.push_str(&globset::escape(piece)),
            None => {
                wild |= matches!(next, '*' | '?' | '[' | '{');
                pattern.push(next);
            }
        }
        if !wild {
            stem.push_str(piece);
        }
        rest = after;
    }
    if wild {
        stem.truncate(stem.rfind('/').unwrap_or(0));
    }
    (if wild && !anchored { format!("**/{pattern}") } else { pattern }, stem)
}
