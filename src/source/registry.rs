//! A pckg registry: a server of either generation, or a folder of `.bpk` files.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use semver::Version;
use serde::{Deserialize, Serialize};

use super::http::{Client, Meter};
use super::url;
use crate::base::error::{Code, Diagnostic, Error, Result};
use crate::base::interrupt;
use crate::base::ui::{Task, Ui};
use crate::context::Context;
use crate::package::{Metadata, PackageKind, Summary, Want, archive, same_id};
use crate::text::json::Document;

pub const PUBLIC_REGISTRY: &str = "https://pckg.beskid-lang.org";
const KEYS_FILE: &str = ".beskid/pckg/repositories.json";
const PAGE: usize = 100;

#[derive(Clone, Default)]
pub struct RegistrySettings {
    /// The configured registry.
    pub url: Option<String>,
    /// It was named for this very command, so it also replaces a recorded one.
    pub overrides: bool,
    pub token: Option<String>,
}

impl RegistrySettings {
    /// The configured registry's address as it is stored.
    pub fn address(&self, here: &Path) -> Option<String> {
        let address = self.url.as_deref()?;
        let folder = url::local_path(address)
            .map(|folder| crate::base::path::resolve(here, &folder).to_string_lossy().into_owned());
        Some(folder.unwrap_or_else(|| url::without_credentials(address.trim_end_matches('/'))))
    }
}

#[derive(Clone)]
pub struct Registry(Kind);

#[derive(Clone)]
enum Kind {
    Folder(PathBuf),
    Server(Client),
    /// A server, while the network may not be used.
    Offline(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct Release {
    pub version: Version,
    pub yanked: bool,
    #[serde(skip)]
    pub checksum: Option<String>,
    /// In a folder registry.
    #[serde(skip)]
    file: Option<PathBuf>,
}

/// A package in a registry's list.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Listed {
    pub name: String,
    pub description: Option<String>,
    pub tags: Option<Vec<String>>,
    /// Older servers give none.
    pub package_kind: Option<String>,
    pub template: Option<Summary>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct WireRelease {
    version: String,
    is_yanked: Option<bool>,
    checksum_sha256: Option<String>,
}

impl Release {
    /// The highest one that is not yanked and that all of `wants` allow.
    pub fn best<'a>(releases: &'a [Self], wants: &[&Want]) -> Option<&'a Self> {
        let asks_for_prerelease = wants.iter().any(|want| **want != Want::Latest);
        let allows = |want: &Want, release: &Self| {
            want.allows(&release.version) || (*want == Want::Latest && asks_for_prerelease)
        };
        let usable =
            releases.iter().filter(|release| !release.yanked && wants.iter().all(|want| allows(want, release)));
        usable.max_by(|a, b| a.version.cmp(&b.version))
    }

    pub fn describe(releases: &[Self]) -> String {
        let one = |release: &Self| format!("{}{}", release.version, if release.yanked { " (yanked)" } else { "" });
        releases.iter().rev().take(20).map(one).collect::<Vec<_>>().join(", ")
    }
}

impl Registry {
    /// The registry at `address`, or else the configured one. Only the latter's origin gets the token.
    pub fn open(context: &Context<'_>, address: Option<&str>) -> Result<Self> {
        Self::connect(context, address, context.registry.url.as_deref().unwrap_or(PUBLIC_REGISTRY))
    }

    /// The registry that a package came from. If the user chose it then, it counts as configured while no other is.
    pub fn recorded(context: &Context<'_>, address: &str, chosen_by_user: bool) -> Result<Self> {
        let configured =
            context.registry.url.as_deref().unwrap_or(if chosen_by_user { address } else { PUBLIC_REGISTRY });
        Self::connect(context, Some(address).filter(|_| !context.registry.overrides), configured)
    }

    fn connect(context: &Context<'_>, address: Option<&str>, configured: &str) -> Result<Self> {
        // A recorded address has lost the credentials that the configured one may have.
        let same = |address: &&str| url::without_credentials(configured).trim_end_matches('/') == *address;
        let address = address.filter(|address| !same(address)).unwrap_or(configured);
        if let Some(folder) = url::local_path(address) {
            return Ok(Self(Kind::Folder(context.locate(&folder))));
        }
        // The address is not repeated: in one so malformed, a password cannot be told from the rest.
        if !url::is_http(address) || url::without_credentials(address).contains('@') {
            let error = Error::new(Code::Network, "the registry's address is malformed");
            return Err(error.help("give an http or https URL, or a folder of `.bpk` files"));
        }
        if context.offline {
            return Ok(Self(Kind::Offline(url::without_credentials(address.trim_end_matches('/')))));
        }
        let token = context.registry.token.clone().filter(|_| url::origin(address) == url::origin(configured));
        let token = token.map_or_else(|| saved_key(&context.here, address), |token| Ok(Some(token)))?;
        Ok(Self(Kind::Server(Client::new(address, token.map(|token| token.trim().to_owned())))))
    }

    /// Its address, fit to print and store.
    pub fn address(&self) -> String {
        match &self.0 {
            Kind::Folder(folder) => folder.to_string_lossy().into_owned(),
            Kind::Server(client) => url::without_credentials(&client.base),
            Kind::Offline(address) => address.clone(),
        }
    }

    pub fn is_offline(&self) -> bool {
        matches!(self.0, Kind::Offline(_))
    }

    /// A package's releases, lowest first. There is at least one.
    pub fn releases(&self, id: &str, ui: &dyn Ui) -> Result<Vec<Release>> {
        let (registry, id) = (self.clone(), id.to_owned());
        let (releases, warnings) = interrupt::finish(move || {
            let mut warnings = Vec::new();
            (registry.read_releases(&id, &mut warnings), warnings)
        })?;
        warnings.iter().for_each(|warning| ui.warn(warning));
        releases
    }

    /// [`Self::releases`] in one attempt, given up after `patience`. The outer error is that there was no answer.
    pub fn releases_within(&self, id: &str, patience: Duration) -> Result<Result<Vec<Release>>> {
        let (mut registry, id, start) = (self.clone(), id.to_owned(), Instant::now());
        if let Kind::Server(client) = &mut registry.0 {
            client.attempts = 1;
        }
        let answer =
            interrupt::watch(move || registry.read_releases(&id, &mut Vec::new()), || start.elapsed() < patience)?;
        answer
            .ok_or_else(|| Error::new(Code::Network, format!("the registry {} did not answer in time", self.address())))
    }

    fn read_releases(&self, id: &str, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Release>> {
        let mut releases: Vec<Release> = match &self.0 {
            Kind::Offline(_) => return Err(self.offline()),
            Kind::Folder(folder) => {
                let own = scan(folder, warnings)?.into_iter().filter(|(_, metadata)| same_id(&metadata.id, id));
                own.filter_map(|(file, found)| {
                    Some(Release {
                        version: found.version.parse().ok()?,
                        yanked: false,
                        checksum: None,
                        file: Some(file),
                    })
                })
                .collect()
            }
            Kind::Server(client) => {
                let listed: Vec<WireRelease> =
                    client.json(&format!("/api/packages/{id}/versions"))?.unwrap_or_default();
                let release = |wire: WireRelease| {
                    let checksum = wire.checksum_sha256.filter(|checksum| !checksum.is_empty());
                    Some(Release {
                        version: wire.version.parse().ok()?,
                        yanked: wire.is_yanked == Some(true),
                        checksum,
                        file: None,
                    })
                };
                listed.into_iter().filter_map(release).collect()
            }
        };
        if releases.is_empty() {
            let error = Error::new(Code::NotFound, format!("the registry {} has no package `{id}`", self.address()));
            return Err(error.help("`new search TERM` shows what it has; a folder is written `./folder`, and a private package needs credentials"));
        }
        releases.sort_by(|a, b| a.version.cmp(&b.version));
        Ok(releases)
    }

    /// Where the release's archive is. A server's is downloaded to `spare`.
    pub fn archive(&self, id: &str, release: &Release, spare: PathBuf, ui: &dyn Ui) -> Result<PathBuf> {
        let client = match (&self.0, &release.file) {
            (Kind::Server(client), _) => client.clone(),
            (_, Some(file)) => return Ok(file.clone()),
            (_, None) => return Err(self.offline()),
        };
        let path = format!("/api/packages/{id}/versions/{}/download", release.version);
        let (meter, file) = (Arc::new(Meter::default()), spare.clone());
        let shared = Arc::clone(&meter);
        let show = || {
            let done = meter.done.load(Relaxed);
            ui.progress(Task::Downloading, done, meter.total.load(Relaxed).max(done + 1));
            true
        };
        let found = interrupt::watch(move || client.download(&path, &file, &shared), show);
        ui.progress(Task::Downloading, 0, 0);
        if found?.unwrap_or(Ok(false))? {
            return Ok(spare);
        }
        let error = Error::new(
            Code::NotFound,
            format!("the registry no longer serves `{id}@{}`: it was yanked or removed", release.version),
        );
        Err(error.help(format!("`new info {id}` lists its versions")))
    }

    /// The packages that match `term` and are templates, or may be.
    pub fn search(&self, term: &str, ui: &dyn Ui) -> Result<Vec<Listed>> {
        let mut all = BTreeMap::new();
        match &self.0 {
            Kind::Offline(_) => return Err(self.offline()),
            Kind::Folder(folder) => {
                let mut warnings = Vec::new();
                let mut found = scan(folder, &mut warnings)?;
                warnings.iter().for_each(|warning| ui.warn(warning));
                found.sort_by_key(|(_, metadata)| Version::parse(&metadata.version).ok());
                all.extend(found.into_iter().map(|(_, Metadata { id, description, template, package_kind, .. })| {
                    (
                        id.to_lowercase(),
                        Listed {
                            name: id,
                            description,
                            tags: None,
                            package_kind: Some(package_kind.to_string()),
                            template,
                        },
                    )
                }));
            }
            // The newer server filters after paging and the older one does not page, so only a page with nothing new ends it.
            Kind::Server(client) => {
                for page in 0..5_000 {
                    let (client, known) = (client.clone(), all.len());
                    let listed: Option<Vec<Listed>> = interrupt::finish(move || {
                        client.json(&format!("/api/packages?limit={PAGE}&offset={}", page * PAGE))
                    })??;
                    if listed.is_none() && page == 0 {
                        return Err(Error::new(Code::Network, format!("{} has no list of packages", self.address()))
                            .help("check that the URL is a pckg registry"));
                    }
                    all.extend(listed.into_iter().flatten().map(|package| (package.name.to_lowercase(), package)));
                    if all.len() == known {
                        break;
                    }
                }
            }
        }
        Ok(all
            .into_values()
            .filter(|package| package.may_be_template() && package.mentions(&term.to_lowercase()))
            .collect())
    }

    fn offline(&self) -> Error {
        Error::new(Code::Network, format!("this needs the registry {}, and `new` is offline", self.address()))
            .help("drop `--offline`, and unset BESKID_OFFLINE")
    }
}

impl Listed {
    pub fn short_name(&self) -> Option<&str> {
        self.template.as_ref()?.short_name.as_deref()
    }

    pub fn kind(&self) -> Option<crate::manifest::Kind> {
        crate::manifest::Tags::deserialize(self.template.as_ref()?.tags.as_ref()?).ok()?.kind
    }

    fn may_be_template(&self) -> bool {
        self.package_kind.is_none() || PackageKind::try_from(self.package_kind.clone()) == Ok(PackageKind::Template)
    }

    fn mentions(&self, term: &str) -> bool {
        let texts = [&self.name].into_iter().chain(&self.description).chain(self.tags.iter().flatten());
        texts.map(String::as_str).chain(self.short_name()).any(|text| text.to_lowercase().contains(term))
    }
}

/// The archives in a folder. One that cannot be read is passed over with a warning.
fn scan(folder: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Vec<(PathBuf, Metadata)>> {
    let entries = std::fs::read_dir(folder).map_err(|cause| {
        Error::new(Code::Network, format!("the registry folder `{}` cannot be read: {cause}", folder.display()))
            .help("check `--registry-url` and BESKID_PCKG_URL")
    })?;
    let mut files: Vec<_> = entries
        .flatten()
        .map(|entry| entry.path())
        .filter(|file| archive::is_archive_name(file) && file.is_file())
        .collect();
    files.sort();
    let read = |file: PathBuf| match archive::peek(&file) {
        Ok(metadata) => Some((file, metadata)),
        Err(error) => {
            warnings.push(Diagnostic::new(format!("`{}` is passed over: {}", file.display(), error.detail().message)));
            None
        }
    };
    Ok(files.into_iter().filter_map(read).collect())
}

/// The key that Beskid's own client saved for this registry.
fn saved_key(here: &Path, address: &str) -> Result<Option<String>> {
    #[derive(Deserialize)]
    struct Keys {
        #[serde(default)]
        repositories: HashMap<String, Repository>,
    }
    #[derive(Deserialize)]
    struct Repository {
        api_key: Option<String>,
    }
    // An error's cause or source line could show a key.
    let discreet = |_| {
        Error::new(Code::Network, format!("`{KEYS_FILE}` cannot be read as a list of keys"))
            .help("correct or remove it")
    };
    let keys = Document::open(&here.join(KEYS_FILE), Code::Network)
        .and_then(|file| file.map(|file| file.read::<Keys>()).transpose());
    let mut all = keys.map_err(discreet)?.into_iter().flat_map(|keys| keys.repositories);
    Ok(all
        .find(|(url, _)| url.trim_end_matches('/').eq_ignore_ascii_case(address.trim_end_matches('/')))
        .and_then(|(_, saved)| saved.api_key))
}
