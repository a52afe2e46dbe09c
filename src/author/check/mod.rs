//! `author check`: every problem of a template in one run, whatever the answers.

mod contents;
mod names;
mod plans;
mod portable;
mod unmatched;

use std::collections::HashSet;
use std::path::Path;

use super::for_each_template;
use crate::base::error::{Code, Diagnostic, Findings, Result};
use crate::base::interrupt;
use crate::base::path::RelPath;
use crate::base::place::Place;
use crate::context::Context;
use crate::manifest::{Kind, split_identity};
use crate::project::{ManifestKind, Project};
use crate::template::{Bases, Inventory, Template, Tree};
use crate::text::json::Pointer;

/// With `portable`, whatever goes beyond `beskid.template.v1` is an error too.
pub fn check(context: &Context<'_>, folder: &Path, portable: bool) -> Result<Findings> {
    let mut findings = Findings::default();
    for_each_template(context, folder, |tree, bases| check_template(tree, bases, portable, &mut findings).map(drop))?;
    Ok(findings)
}

/// Returns the template too, if it could be read.
pub(super) fn check_template(
    tree: Tree,
    bases: &dyn Bases,
    portable: bool,
    all: &mut Findings,
) -> Result<Option<(Template, Inventory)>> {
    let mut findings = Findings::default();
    let loaded = Template::inspect(tree, bases, &mut findings)
        .and_then(|template| findings.keep(Inventory::take(&template, None)).map(|inventory| (template, inventory)));
    if let Some((template, inventory)) = &loaded {
        findings.errors.extend(inventory.listings.iter().filter_map(|listing| listing.problem.clone()));
        let mut usage = contents::survey_manifest(template, inventory, &mut findings);
        let reach = plans::explore(template, inventory, &usage.symbols, &mut findings)?;
        contents::survey_files(template, inventory, &reach, &mut usage, &mut findings)?;
        warn_of_unused(template, &usage, &mut findings);
        unmatched::warn(template, &mut findings)?;
        warn_of_hint(template, &mut findings)?;
        if portable {
            portable::check(template, inventory, &usage.extensions, &mut findings);
        }
    }
    interrupt::check()?;
    // Many combinations meet the same problem.
    let mut seen = HashSet::new();
    findings.errors.retain(|error| error.code() == Code::Internal || seen.insert(error.detail().clone()));
    findings.warnings.retain(|warning| seen.insert(warning.clone()));
    all.absorb(findings);
    Ok(loaded)
}

fn warn_of_unused(template: &Template, usage: &contents::Usage, findings: &mut Findings) {
    let names_something =
        template.kind() != Kind::Item || template.layers.iter().any(|layer| layer.source_name().is_some());
    for (index, symbol) in template.symbols().values().enumerate() {
        let used = usage.symbols.contains(&index) || usage.in_bodies.contains(&index) || usage.tested.contains(&index);
        let is_the_name = names_something && template.name_symbol == Some(index);
        if !used && !is_the_name {
            let place = template.layers[symbol.layer].document().key_place(&Pointer::to("symbols").and(&symbol.id));
            let warning = Diagnostic::new(format!("the symbol `{}` is never used", symbol.id));
            findings.warnings.push(
                warning
                    .at(Place { excerpt: place.excerpt.filter(|_| !symbol.secret), ..place })
                    .help("use it, or remove it"),
            );
        }
    }
    for layer in &template.layers {
        for (position, entry) in crate::manifest::OneOrMany::items(&layer.manifest().guids).iter().enumerate() {
            if crate::render::guid::parse(entry).is_some_and(|guid| !usage.guids.contains(&guid)) {
                let warning = Diagnostic::new(format!("the GUID {entry} occurs nowhere in the template"))
                    .help("remove it from `guids`");
                findings.warnings.push(warning.at(layer.document().place(&Pointer::to("guids").and(position))));
            }
        }
    }
}

/// The author's own project manifest may repeat the short name and the identity.
fn warn_of_hint(template: &Template, findings: &mut Findings) -> Result<()> {
    let (tree, manifest) = (&template.top().tree, template.manifest());
    for (name, _) in tree
        .list(&RelPath::default())?
        .into_iter()
        .filter(|(name, _)| ManifestKind::of(name) == Some(ManifestKind::Project))
    {
        let path = RelPath::trusted(name);
        let Some(project) =
            tree.read_small(&path).ok().flatten().map(|bytes| Project::parse(&bytes)).filter(Project::is_template)
        else {
            continue;
        };
        for (key, own) in [("shortName", &manifest.short_name), ("identity", &manifest.identity)] {
            if let Some(hint) = project.template_hint(key).filter(|hint| hint != own && *hint != split_identity(own).0)
            {
                let warning = Diagnostic::new(format!(
                    "the project manifest's `{key}` is `{hint}`, and that of `template.json` is `{own}`"
                ));
                findings
                    .warnings
                    .push(warning.at(Place::file(tree.show(&path))).help("make them agree; `template.json` wins"));
            }
        }
    }
    Ok(())
}
