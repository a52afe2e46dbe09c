//! The rows of `new list`.

use std::collections::HashMap;

use serde::Serialize;

use super::{Catalog, Offer, Scope, notices};
use crate::base::error::Result;
use crate::context::Context;
use crate::manifest::Kind;
use crate::package::same_id;
use crate::source::{Origin, Registry};

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Row {
    /// An older registry does not tell the short name or the type.
    pub short_name: Option<String>,
    pub name: String,
    #[serde(rename = "type")]
    pub kind: Option<Kind>,
    pub package_id: String,
    pub version: Option<String>,
    pub scope: Scope,
    pub enabled: bool,
    pub yanked: bool,
    /// Another template serves its short name.
    pub shadowed: bool,
}

pub fn list(context: &Context<'_>, term: &str, kind: Option<Kind>, online: bool) -> Result<Vec<Row>> {
    let catalog = Catalog::new(context, &context.here);
    let (offers, known, folded) = (catalog.all()?, context.store.known_versions(), term.to_lowercase());
    let mut best = HashMap::new();
    for offer in offers.iter().filter(|offer| catalog.is_enabled(offer)) {
        best.entry(&offer.member.short_name).and_modify(|rank| *rank = offer.rank().min(*rank)).or_insert(offer.rank());
    }
    let mentions = |offer: &&Offer| {
        let member = &offer.member;
        let texts = [&member.short_name, &member.name, &offer.package_id]
            .into_iter()
            .chain(&member.description)
            .chain(&member.classifications);
        texts.into_iter().any(|text| text.to_lowercase().contains(&folded))
    };
    let row = |offer: &Offer| {
        let releases =
            if let Origin::Registry { id, registry, .. } = &offer.source.origin { known.of(registry, id) } else { &[] };
        let enabled = catalog.is_enabled(offer);
        Row {
            short_name: Some(offer.member.short_name.clone()),
            name: offer.member.name.clone(),
            kind: Some(offer.member.kind),
            package_id: offer.package_id.clone(),
            version: offer.version.clone(),
            scope: offer.scope,
            enabled,
            yanked: notices::is_yanked(offer, releases),
            shadowed: enabled && best[&offer.member.short_name] < offer.rank(),
        }
    };
    let mut rows: Vec<Row> = offers.iter().filter(mentions).map(row).collect();
    if online {
        let listed = Registry::open(context, None)?.search(term, context.ui)?;
        let absent =
            listed.into_iter().filter(|package| !offers.iter().any(|offer| same_id(&offer.package_id, &package.name)));
        rows.extend(absent.map(|package| Row {
            short_name: package.short_name().map(str::to_owned),
            kind: package.kind(),
            name: package.description.filter(|text| !text.is_empty()).unwrap_or_else(|| package.name.clone()),
            package_id: package.name,
            version: None,
            scope: Scope::Registry,
            enabled: true,
            yanked: false,
            shadowed: false,
        }));
    }
    rows.retain(|row| kind.is_none() || row.kind == kind);
    rows.sort_by(|a, b| (a.scope, &a.short_name, &a.package_id).cmp(&(b.scope, &b.short_name, &b.package_id)));
    Ok(rows)
}
