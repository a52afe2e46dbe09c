//! The one parser of what follows `new install`. A spec prints in a form that parses to the same spec.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::url;
use crate::base::error::{Code, Error, Result};
use crate::base::{path, suggest};
use crate::package::{Want, archive, check_id};

const GIT_SCHEMES: [&str; 5] = ["https://", "http://", "ssh://", "git://", "file://"];

#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub enum Spec {
    Registry { id: String, want: Want },
    Folder(PathBuf),
    Archive(PathBuf),
    Git { url: String, reference: Option<String> },
    Npm { name: String, version: Option<String> },
}

impl Spec {
    /// A folder or an archive.
    pub fn local(path: PathBuf) -> Self {
        if archive::is_archive_name(&path) && !path.is_dir() { Self::Archive(path) } else { Self::Folder(path) }
    }

    pub fn registry(text: &str) -> Result<Self> {
        let (id, want) = text.split_once('@').map_or((text, None), |(id, want)| (id, Some(want)));
        let want = check_id(id).and_then(|()| want.map_or(Ok(Want::Latest), Want::parse));
        let help = "write `id`, `id@1.2.3`, `./folder`, `file.bpk`, `git:host/user/repo` or `npm:name`";
        Ok(Self::Registry { id: id.to_owned(), want: want.map_err(|cause| Error::new(Code::Usage, cause).help(help))? })
    }

    /// A repository, from its whole address and a separate ref.
    pub fn git(address: &str, reference: Option<&str>) -> Result<Self> {
        let start = url::path_start(address);
        let host = address[..start].rsplit(['@', '/']).next().unwrap_or_default();
        let known = !address.contains("://") || GIT_SCHEMES.iter().any(|scheme| address.starts_with(scheme));
        // `name::address` would make git run the program `git-remote-<name>`.
        let helper = address[start..].starts_with(':') && !address.contains("://");
        if address[start..].is_empty()
            || (url::is_http(address) && !address[start..].starts_with('/'))
            || address.starts_with('-')
            || host.starts_with('-')
            || address.contains("://-")
            || address.contains(char::is_control)
            || helper
            || !known
        {
            let error = Error::new(
                Code::GitRef,
                format!("`{}` is not the address of a git repository", url::without_credentials(address)),
            );
            return Err(error.help("write `host/user/repo`, `user@host:path`, or an https, http, ssh, git or file URL"));
        }
        if let Some(name) = reference.filter(|name| !is_ref_name(name)) {
            return Err(Error::new(Code::GitRef, format!("`{}` is not a git ref", suggest::brief(name)))
                .help("name a branch, a tag or a commit"));
        }
        let url = if start == 0 && !is_path(address) { format!("https://{address}") } else { address.to_owned() };
        if url != address {
            return Self::git(&url, reference);
        }
        // What is printed and stored must be an address too.
        let printed = url::without_credentials(address);
        if printed != address {
            Self::git(&printed, None)?;
        }
        Ok(Self::Git { url, reference: reference.filter(|name| *name != "HEAD").map(str::to_owned) })
    }

    pub fn npm(name: &str, version: Option<&str>) -> Result<Self> {
        let word = |word: &str| {
            word.starts_with(|c: char| c.is_ascii_alphanumeric())
                && word.chars().all(|c| c.is_ascii_alphanumeric() || "._-~".contains(c))
        };
        let name_fits = name
            .strip_prefix('@')
            .map_or(word(name), |scoped| scoped.split_once('/').is_some_and(|(scope, name)| word(scope) && word(name)));
        // npm would take anything else for a file, a folder or a repository, and may run scripts for those.
        let version_fits = |version: &str| {
            !version.trim().is_empty()
                && !version.starts_with(['.', '-'])
                && version.chars().all(|c| c.is_ascii_alphanumeric() || ".-+_^~*<>=| ".contains(c))
                && ![".tgz", ".tar", ".tar.gz"].iter().any(|ending| version.to_lowercase().ends_with(ending))
        };
        if !name_fits || !version.is_none_or(version_fits) {
            let text = suggest::brief(&version.map_or(name.to_owned(), |version| format!("{name}@{version}")));
            return Err(Error::new(Code::Usage, format!("`{text}` is not an npm package"))
                .help("write `npm:name` or `npm:@scope/name`, then `@version` if need be"));
        }
        Ok(Self::Npm { name: name.to_owned(), version: version.map(str::to_owned) })
    }

    /// The same spec with its local path, if it has one, passed through `change`.
    pub fn map_path(self, change: impl Fn(&Path) -> PathBuf) -> Self {
        match self {
            Self::Folder(path) => Self::Folder(change(&path)),
            Self::Archive(path) => Self::Archive(change(&path)),
            Self::Git { url, reference } => Self::Git { url: map_location(url, change), reference },
            other => other,
        }
    }

    /// The id of a package that declares none.
    pub fn bare_id(&self) -> String {
        match self {
            Self::Registry { id, .. } => id.clone(),
            Self::Folder(_) | Self::Archive(_) => self.to_string(),
            Self::Npm { name, .. } => format!("npm:{name}"),
            Self::Git { url, .. } => {
                let url = url::without_credentials(url);
                format!("git:{}", url.trim_end_matches('/').trim_end_matches(".git").trim_end_matches('/'))
            }
        }
    }
}

/// A git or registry address, passed through `change` if it is a plain path.
pub(super) fn map_location(address: String, change: impl Fn(&Path) -> PathBuf) -> String {
    if url::path_start(&address) == 0 { dotted(&change(Path::new(&address))) } else { address }
}

fn is_path(text: &str) -> bool {
    let first = text.split(['/', '\\']).next().unwrap_or_default();
    path::is_absolute(text.as_bytes()) || matches!(first, "." | ".." | "~")
}

/// A path that cannot be taken for anything else.
fn dotted(path: &Path) -> String {
    let text = path.to_string_lossy();
    if is_path(&text) { text.into_owned() } else { format!("./{text}") }
}

/// The rules of `git check-ref-format`, and no leading dash.
fn is_ref_name(name: &str) -> bool {
    let part_fits = |part: &str| !part.is_empty() && !part.starts_with('.') && !part.ends_with(".lock");
    name.split('/').all(part_fits)
        && !name.starts_with('-')
        && !name.ends_with('.')
        && !["..", "@{"].iter().any(|sequence| name.contains(sequence))
        && !name.contains(|c: char| c.is_control() || " ~^:?*[\\".contains(c))
}

/// Splits off a ref at the last `@` of the path. One that starts a segment belongs to the path.
fn split_ref(text: &str) -> (&str, Option<&str>) {
    let start = url::path_start(text);
    let at = text.rfind('@').filter(|&at| at > start && (!text[..at].ends_with('/') || !text[at..].contains('/')));
    at.map_or((text, None), |at| (&text[..at], Some(&text[at + 1..])))
}

impl FromStr for Spec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some(package) = text.strip_prefix("npm:") {
            let at = package.rfind('@').filter(|&at| at > 0);
            return at
                .map_or_else(|| Self::npm(package, None), |at| Self::npm(&package[..at], Some(&package[at + 1..])));
        }
        let is_url = GIT_SCHEMES.iter().any(|scheme| text.starts_with(scheme));
        let is_scp = url::path_start(text) > 0 && text[..url::path_start(text)].contains('@');
        if let Some(repository) = if is_url { Some(text) } else { text.strip_prefix("git:").or(is_scp.then_some(text)) }
        {
            let (address, reference) = split_ref(repository);
            return Self::git(
                address,
                reference.map(|name| name.replace("%40", "@").replace("%2F", "/").replace("%25", "%")).as_deref(),
            );
        }
        match PathBuf::from(text) {
            path if archive::is_archive_name(&path) && !text.ends_with(['/', '\\', '.']) => {
                Ok(Self::Archive(dotted(&path).into()))
            }
            path if is_path(text) => Ok(Self::Folder(path)),
            _ => Self::registry(text),
        }
    }
}

/// Credentials in a URL are left out.
impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Registry { id, want: Want::Latest } => f.write_str(id),
            Self::Registry { id, want } => write!(f, "{id}@{want}"),
            Self::Folder(path) if archive::is_archive_name(path) => {
                write!(f, "{}/", dotted(path).trim_end_matches('/'))
            }
            Self::Folder(path) | Self::Archive(path) => f.write_str(&dotted(path)),
            Self::Npm { name, version: None } => write!(f, "npm:{name}"),
            Self::Npm { name, version: Some(version) } => write!(f, "npm:{name}@{version}"),
            Self::Git { url, reference } => {
                let url = url::without_credentials(url);
                let reference = reference.as_deref().or(split_ref(&url).1.map(|_| "HEAD"));
                let escaped = reference.map(|name| name.replace('%', "%25").replace('@', "%40"));
                match escaped {
                    // After a slash, a ref with a slash would read as more of the path.
                    Some(name) if url.ends_with(['/', ':']) => write!(f, "git:{url}@{}", name.replace('/', "%2F")),
                    Some(name) => write!(f, "git:{url}@{name}"),
                    None => write!(f, "git:{url}"),
                }
            }
        }
    }
}

impl TryFrom<String> for Spec {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse().map_err(|error: Error| error.detail().message.clone())
    }
}

impl From<Spec> for String {
    fn from(spec: Spec) -> Self {
        spec.to_string()
    }
}
