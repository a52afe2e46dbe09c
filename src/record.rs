//! `.beskid/origin.json`: what a project was generated from, so that it can be upgraded on any machine.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::base::error::{Code, Error, Result};
use crate::base::path::{self, RelPath};
use crate::catalog::Selected;
use crate::manifest::Scalar;
use crate::plan::{OutputKind, Plan, Recipe};
use crate::source::{Origin, Source};
use crate::symbols::{HostValues, Provenance, Value};
use crate::template::ContentHash;
use crate::text::json::{self, Document};

const SCHEMA: &str = "beskid.origin.v1";

/// In the file, local paths are relative to the project; here they are absolute.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Record {
    pub template: Named,
    pub source: Source,
    pub content_hash: ContentHash,
    /// The given values and the constant defaults.
    pub answers: BTreeMap<String, Scalar>,
    /// The ids of the secrets that were given a value.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub secrets: BTreeSet<String>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub host: HostValues,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub guids: BTreeMap<Uuid, Uuid>,
}

/// Which template of its source it is.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Named {
    pub identity: String,
    pub short_name: String,
    /// Its folder in a pack.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub path: String,
}

impl Record {
    pub const FILE: &str = ".beskid/origin.json";

    pub fn path() -> RelPath {
        RelPath::trusted(Self::FILE)
    }

    pub fn new(selected: &Selected<'_>, recipe: &Recipe<'_>, content_hash: ContentHash) -> Self {
        let (mut answers, mut secrets, mut host) = (BTreeMap::new(), BTreeSet::new(), HostValues::new());
        let template = recipe.template;
        for ((id, slot), needs) in template.symbols().keys().zip(&recipe.values.slots).zip(&template.needs) {
            match (slot.provenance, slot.secret && slot.value != Value::Unset) {
                (Provenance::Given | Provenance::Withheld, true) => drop(secrets.insert(id.clone())),
                (Provenance::Given | Provenance::Constant, false) => {
                    drop(answers.insert(id.clone(), slot.value.scalar()))
                }
                (Provenance::Derived, _) => {
                    host.extend(needs.hosts.iter().filter_map(|key| Some((*key, recipe.values.host.get(key)?.clone()))))
                }
                _ => {}
            }
        }
        let manifest = template.manifest();
        let named = Named {
            identity: manifest.identity.clone(),
            short_name: manifest.short_name.clone(),
            path: selected.member.path.clone(),
        };
        Self {
            template: named,
            source: selected.source.clone(),
            content_hash,
            answers,
            secrets,
            host,
            guids: recipe.guids.pairs.clone(),
        }
    }

    /// The template and its version, for a summary.
    pub fn version(&self) -> String {
        match &self.source.origin {
            Origin::Registry { .. } | Origin::Npm { .. } => self.source.to_string(),
            Origin::Git { reference, commit, .. } => {
                format!("{} {}", reference.as_deref().unwrap_or("commit"), commit.chars().take(12).collect::<String>())
            }
            _ => self.template.identity.clone(),
        }
    }

    pub fn read(root: &Path) -> Result<Option<Self>> {
        let damaged =
            |error: Error| error.help("restore the file from version control, and settle any merge conflict in it");
        let Some(document) = Document::open(&root.join(Self::FILE), Code::Upgrade).map_err(damaged)? else {
            return Ok(None);
        };
        let record: Self = document.read_format(SCHEMA)?;
        if let Some(outside) =
            record.source.subpath.iter().chain([&record.template.path]).find(|path| RelPath::written(path).is_none())
        {
            let message = format!("the folder `{outside}` in `{}` leaves its package", Self::FILE);
            return Err(Error::new(Code::UnsafePath, message).help("restore the file from version control"));
        }
        Ok(Some(Self { source: record.source.map_paths(|relative| path::resolve(root, relative)), ..record }))
    }

    pub fn to_json(&self, root: &Path) -> Result<String> {
        let source = self.source.clone().map_paths(|absolute| path::relative(root, absolute).into());
        json::pretty_format(SCHEMA, &Self { source, ..self.clone() })
    }

    /// Refuses a plan that leaves the record no place.
    pub fn check_room(plan: &Plan<'_>) -> Result<()> {
        let (record, folder) = (Self::path(), Self::path().parent());
        let in_the_way = |output: &&crate::plan::Output| {
            output.path.is_within(&record) || (output.path == folder && output.kind != OutputKind::EmptyFolder)
        };
        plan.outputs.iter().find(in_the_way).map_or(Ok(()), |output| {
            let message =
                format!("`{}` would take the place of the origin record, `{record}`", plan.recipe.source_of(output));
            Err(Error::new(Code::Conflict, message).help("exclude it in the template, or add `--no-record`"))
        })
    }
}
