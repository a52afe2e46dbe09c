//! Brings installed packages up to date with their sources.

use super::resolver::Present;
use super::{Installed, Options, Place};
use crate::base::error::{Code, Error, Result};
use crate::catalog::{Scope, one_package};
use crate::context::Context;
use crate::package::{Want, same_id};
use crate::source::{self, Fetched, Origin, RefKind, Registry, Release, Request, Spec, git};
use crate::store::ProjectList;

#[derive(Debug)]
pub struct Update {
    pub package_id: String,
    pub version: Option<String>,
    pub scope: Scope,
    pub outcome: Outcome,
}

#[derive(Debug)]
pub enum Outcome {
    Current,
    /// In a dry run, what it would become.
    Updated(Installed),
    Skipped(&'static str),
    Failed(Error),
}

/// Updates the named package, or all that are not pinned. One that fails keeps its version, and stops no other.
pub fn update(context: &Context<'_>, name: Option<&str>) -> Result<Vec<Update>> {
    let mut updates = Vec::new();
    let name = name.map(|name| context.package_id(name));
    let name = name.as_deref();
    for project in [false].into_iter().chain(ProjectList::find_root(&context.here).map(|_| true)) {
        let mut place = Place::new(context, project)?;
        let named = name
            .map(|name| one_package(name, place.present.iter().map(|old| (old.id.as_str(), &old.members[..]))))
            .transpose()?;
        let wanted = |old: &Present| named.as_ref().is_none_or(|id| id.as_ref().is_some_and(|id| same_id(id, &old.id)));
        for old in place.present.clone().into_iter().filter(wanted) {
            // An update before this one may have brought a newer version along.
            let now = place.present.iter().find(|now| same_id(&now.id, &old.id)).unwrap_or(&old);
            let outcome = match refresh(&place, now, name.is_some()) {
                Err(error) if error.code() == Code::Interrupted => return Err(error),
                outcome => {
                    outcome.unwrap_or_else(|error| Outcome::Failed(error.within(format!("updating `{}`", old.id))))
                }
            };
            if matches!(outcome, Outcome::Updated(_)) {
                place = Place::new(context, project)?;
            }
            updates.push(Update { package_id: old.id, version: old.version, scope: place.scope(), outcome });
        }
    }
    match name {
        Some(name) if updates.is_empty() => {
            Err(Error::new(Code::NotFound, format!("`{name}` is not installed")).help("`new list` shows what is"))
        }
        _ => Ok(updates),
    }
}

fn refresh(place: &Place<'_>, old: &Present, named: bool) -> Result<Outcome> {
    let pinned = old
        .resolved
        .as_ref()
        .zip(old.request.as_ref())
        .is_some_and(|(resolved, request)| resolved.is_pinned_by(&request.spec));
    let fetched = match &old.request {
        None => return Ok(Outcome::Skipped("its source is not recorded")),
        Some(_) if old.linked => return Ok(Outcome::Skipped("linked, so always current")),
        Some(_) if pinned && !named => return Ok(Outcome::Skipped("pinned")),
        Some(Request { spec: Spec::Folder(path) | Spec::Archive(path), .. }) if !named && !path.exists() => {
            return Ok(Outcome::Skipped("its source is gone"));
        }
        Some(request) => newest(place, old, request, pinned)?,
    };
    let Some(fetched) = fetched else { return Ok(Outcome::Current) };
    let prepared = place.prepare(fetched, old.direct, &Options::default())?;
    let Some(snapshot) = prepared.staged.last().map(|staged| &staged.snapshot) else { return Ok(Outcome::Current) };
    let same = |new: &crate::store::Installation| {
        Some(new.content_hash) == old.hash
            && Some(&new.resolved) == old.resolved.as_ref()
            && new.requires == old.requires
            && new.templates == old.members
    };
    if snapshot.installation.as_ref().is_some_and(same) && snapshot.version() == old.version.as_deref() {
        return Ok(Outcome::Current);
    }
    let new = Installed::of(snapshot, place.scope());
    if !place.context.dry_run {
        place.commit(prepared)?;
        // A pack's id changes with its `package.toml`, or when a lone template gets company.
        if !same_id(&new.package_id, &old.id) {
            crate::catalog::uninstall(place.context, &old.id, place.scope())?;
        }
    }
    Ok(Outcome::Updated(new))
}

/// The newest that the request allows; a pin moves to the newest of all. `None` if that is known to be what is there.
fn newest(place: &Place<'_>, old: &Present, request: &Request, pinned: bool) -> Result<Option<Fetched>> {
    let context = place.context;
    let spec = match (&request.spec, old.resolved.as_ref().map(|resolved| &resolved.origin)) {
        (Spec::Registry { id, want }, _) => {
            let registry = request.registry.as_deref().map_or_else(
                || Registry::open(context, None),
                |address| Registry::recorded(context, address, old.direct),
            )?;
            let releases = registry.releases(id, context.ui)?;
            if !context.dry_run {
                context.store.remember_versions(&registry.address(), id, &releases);
            }
            let demands = Present::demands_on(&place.present, id);
            let wants: Vec<&Want> =
                demands.iter().map(|(want, _)| want).chain([if pinned { &Want::Latest } else { want }]).collect();
            let own = releases.iter().find(|release| Some(release.version.to_string()) == old.version);
            let better = |best: &&Release| own.is_none_or(|own| own.yanked || best.version > own.version);
            let Some(best) = Release::best(&releases, &wants).filter(better) else { return Ok(None) };
            let want = if pinned { Want::Exact(best.version.clone()) } else { want.clone() };
            let request = Request { spec: Spec::Registry { id: id.clone(), want }, ..request.clone() };
            return source::fetch_release(context, &request, &registry, id, best).map(Some);
        }
        (Spec::Git { url, .. }, Some(Origin::Git { ref_kind: RefKind::Tag, reference: Some(tag), .. })) => {
            Spec::git(url, Some(&git::newest_tag(context, url, tag)?))?
        }
        (Spec::Git { url, .. }, _) if pinned => Spec::git(url, None)?,
        (Spec::Npm { name, .. }, _) if pinned => Spec::npm(name, None)?,
        (spec, _) => spec.clone(),
    };
    source::fetch(context, &Request { spec, ..request.clone() }).map(Some)
}
