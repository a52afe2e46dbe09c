//! Removing packages, and hiding them.

use super::{Catalog, Offer, Scope};
use crate::base::error::{Code, Error, Result};
use crate::base::suggest;
use crate::context::Context;
use crate::package::{Member, same_id};
use crate::store::ProjectList;

/// Removes the package that has this id or short name, and returns its id.
pub fn uninstall(context: &Context<'_>, name: &str, scope: Scope) -> Result<String> {
    let name = &*context.package_id(name);
    let project = ProjectList::find_root(&context.here);
    let pinned = || project.map_or(Ok(Vec::new()), |root| ProjectList::read(root).map(|list| list.packages));
    let listed = || {
        pinned().and_then(|pinned| {
            one_package(name, pinned.iter().map(|one| (one.package_id.as_str(), &one.templates[..])))
        })
    };
    let absent = Error::new(Code::NotFound, format!("`{}` is not installed", suggest::brief(name)));
    if scope == Scope::Project {
        let (root, id) = project.zip(listed()?).ok_or(absent.help("`new list` shows this project's packages"))?;
        return ProjectList::edit(root, |packages| packages.retain(|one| one.package_id != id)).map(|()| id);
    }
    let (entries, mut damaged) = context.store.entries();
    let found = one_package(name, entries.iter().map(|entry| (entry.id(), &entry.members[..])))?;
    damaged.retain(|one| one.answers_to(found.as_deref().unwrap_or(name)));
    if found.is_none() && damaged.is_empty() {
        let names = entries
            .iter()
            .flat_map(|entry| entry.members.iter().map(|member| member.short_name.as_str()).chain([entry.id()]));
        return Err(absent.help(match suggest::nearest(name, names) {
            _ if listed().is_ok_and(|id| id.is_some()) => {
                "it is in this project's list: add `--scope project`".to_owned()
            }
            Some(near) => format!("did you mean `{near}`?"),
            None => "`new list` shows what is; `new disable` hides a bundled template".to_owned(),
        }));
    }
    let id = found.unwrap_or_else(|| name.to_owned());
    context.store.remove(&id, &damaged, context.ui)?;
    if let Err(error) = context.store.edit_preferences(|preferences| preferences.forget(&id)) {
        context.ui.warn(&error.tolerable()?);
    }
    Ok(id)
}

/// The id of the package with this id, or else of the only one with this short name.
pub fn one_package<'a>(
    name: &str,
    packages: impl Iterator<Item = (&'a str, &'a [Member])> + Clone,
) -> Result<Option<String>> {
    if let Some((id, _)) = packages.clone().find(|(id, _)| same_id(id, name)) {
        return Ok(Some(id.to_owned()));
    }
    let owners = packages.filter(|(_, members)| members.iter().any(|member| member.short_name == name));
    match owners.map(|(id, _)| id).collect::<Vec<_>>()[..] {
        [] => Ok(None),
        [id] => Ok(Some(id.to_owned())),
        ref several => {
            let message = format!("`{name}` is in several packages: {}", suggest::quoted(several));
            Err(Error::new(Code::NotFound, message).help("name the package"))
        }
    }
}

/// Hides or shows `PACKAGE` or `PACKAGE:SHORTNAME`, and returns the short names that this covers.
pub fn set_enabled(context: &Context<'_>, name: &str, enabled: bool) -> Result<Vec<String>> {
    let offers = Catalog::new(context, &context.here).all()?;
    let name = &*context.package_id(name);
    let of = |id: &str| offers.iter().filter(|offer| same_id(&offer.package_id, id)).collect::<Vec<&Offer>>();
    // A git or npm package's id has colons of its own.
    let split = name.rsplit_once(':').filter(|_| of(name).is_empty());
    let (id, short_name) = split.map_or((name, None), |(id, short_name)| (id, Some(short_name)));
    let all: Vec<&str> = of(id).iter().map(|offer| offer.member.short_name.as_str()).collect();
    let covered: Vec<String> =
        all.iter().filter(|one| short_name.is_none_or(|name| name == **one)).map(|one| (*one).to_owned()).collect();
    if covered.is_empty() {
        let help = match (offers.iter().find(|offer| offer.member.short_name == name), short_name) {
            (Some(offer), _) => format!("did you mean `{}:{name}`?", offer.package_id),
            (None, Some(short_name)) if !all.is_empty() => suggest::hint(short_name, all.iter().copied()),
            _ => "`new list` shows the packages and their short names".to_owned(),
        };
        return Err(Error::new(Code::NotFound, format!("there is no package or template `{}`", suggest::brief(name)))
            .help(help));
    }
    context
        .store
        .edit_preferences(|preferences| preferences.set_enabled(id, short_name, &all, enabled))
        .map(|()| covered)
}
