//! With both templates at hand: the values of each, their plans, and what comes of comparing them.

use std::collections::BTreeSet;
use std::path::Path;

use super::version::Version;
use super::{Options, Report, apply, reconcile};
use crate::answers::{self, Answers, Inputs};
use crate::base::error::{Code, Error, Result};
use crate::base::fs::Lock;
use crate::base::suggest;
use crate::base::ui::Silent;
use crate::catalog::Selected;
use crate::context::Context;
use crate::plan::{Plan, Recipe};
use crate::record::Record;
use crate::render::guid::GuidMap;
use crate::source::{Origin, RefKind};
use crate::symbols::{Provenance, Symbol, Values};
use crate::template::{ContentHash, Inventory, Template};

pub struct Upgrade<'a> {
    pub context: &'a Context<'a>,
    pub options: &'a Options,
    pub root: &'a Path,
    pub record: &'a Record,
    pub selected: &'a Selected<'a>,
    pub inventory: &'a Inventory,
    pub hash: ContentHash,
    pub old: &'a Template,
    pub old_inventory: &'a Inventory,
}

impl Upgrade<'_> {
    /// `lock` is that of the project's folder.
    pub fn run(&self, lock: Lock) -> Result<Report> {
        let (symbols, answers, mut lock) = (self.selected.template.symbols(), &self.options.answers, Some(lock));
        // The old template's symbols may still be given: a dropped secret can be needed one last time.
        let mut fresh = answers.clone();
        fresh.0.retain(|id, _| !self.old.symbols().contains_key(id));
        fresh.check_declared(symbols)?;

        let mut attempt = |given: &mut Answers, withheld: &BTreeSet<String>| {
            let values = self.new_values(given, withheld)?;
            // Nobody is asked twice.
            for (id, slot) in symbols.keys().zip(&values.slots).filter(|(_, slot)| slot.provenance == Provenance::Given)
            {
                given.set(id, slot.value.text());
            }
            self.attempt(&values, given, withheld, &mut lock).map_err(|error| values.redact_error(error))
        };
        // Secrets are not recorded, and most upgrades need none. So the first attempt goes without.
        let withheld = self.record.secrets.iter().filter(|id| !answers.0.contains_key(*id)).cloned().collect();
        let mut given = Answers::of_file(&self.record.answers, Record::FILE).under(answers.clone());
        if let Some(report) = attempt(&mut given, &withheld)? {
            return Ok(report);
        }
        let mut given = given.under(self.ask_for_secrets(&withheld)?);
        attempt(&mut given, &BTreeSet::new())?.ok_or_else(|| Error::new(Code::Internal, "a secret is still unknown"))
    }

    /// Answers to symbols that the template lacks are dropped.
    fn values(
        &self,
        template: &Template,
        given: &Answers,
        withheld: &BTreeSet<String>,
        is_new: bool,
    ) -> Result<Values> {
        let mut given = given.clone();
        given.0.retain(|id, _| template.symbols().contains_key(id));
        // User-wide defaults serve new symbols only; the others are as the record has them.
        let mut user_defaults = if is_new { self.context.user_defaults()? } else { Answers::default() };
        user_defaults.0.retain(|id, _| !self.old.symbols().contains_key(id));
        let host = &|key| self.record.host.get(&key).cloned().map_or_else(|| self.context.host(key), Ok);
        let ask = &|symbol: &Symbol| {
            symbol.required && (symbol.default.is_none() || !self.old.symbols().contains_key(&symbol.id))
        };
        let ui = if is_new { self.context.ui } else { &Silent };
        answers::resolve(template, &Inputs { given, user_defaults, withheld: withheld.clone(), host, ask, ui })
    }

    fn new_values(&self, given: &Answers, withheld: &BTreeSet<String>) -> Result<Values> {
        self.values(&self.selected.template, given, withheld, true).map_err(|error| {
            let recorded = error.detail().place.as_ref().is_some_and(|place| place.file == Record::FILE);
            let help = format!(
                "the new template refuses this recorded answer: with `--symbol`, {}",
                error.detail().help.as_deref().unwrap_or("give another")
            );
            if recorded { error.help(help) } else { error }
        })
    }

    /// `None` if it takes the secrets.
    fn attempt(
        &self,
        values: &Values,
        given: &Answers,
        withheld: &BTreeSet<String>,
        lock: &mut Option<Lock>,
    ) -> Result<Option<Report>> {
        let mut recorded = Answers::of_file(&self.record.answers, Record::FILE);
        recorded.0.extend(
            given
                .0
                .iter()
                .filter(|(id, _)| self.record.secrets.contains(*id))
                .map(|(id, given)| (id.clone(), given.clone())),
        );
        let unknown = self.record.secrets.iter().filter(|id| !recorded.0.contains_key(*id)).cloned().collect();
        let old_values = self.values(self.old, &recorded, &unknown, false).map_err(|error| {
            let error = error
                .within("the recorded answers do not fit the old template")
                .help(format!("restore `{}`, or check `--base`", Record::FILE));
            error.recode(Code::MissingValue, Code::Upgrade).recode(Code::BadValue, Code::Upgrade)
        })?;
        let kept = |listed| self.record.guids.get(&listed).copied();
        let old_guids = GuidMap::new(self.old.guids.iter().copied(), |listed| kept(listed).unwrap_or(listed))?;
        let template = &self.selected.template;
        let guids = GuidMap::new(template.guids.iter().copied(), |listed| {
            kept(listed).unwrap_or_else(|| GuidMap::fresh(listed, None))
        })?;
        let recipe = Recipe { template, inventory: self.inventory, values, guids: &guids };
        let record = self.next_record(&recipe);
        let mut report = Report::new(self.root, self.record, &record, values.shown(template.symbols()));
        let new_secret =
            self.options.answers.0.keys().any(|id| template.symbols().get(id).is_some_and(|symbol| symbol.secret));
        let same_input = self.hash == self.record.content_hash && record.answers == self.record.answers && !new_secret;
        if record == *self.record && same_input {
            return Ok(Some(report));
        }

        let (old_plan, _) = Plan::new(Recipe {
            template: self.old,
            inventory: self.old_inventory,
            values: &old_values,
            guids: &old_guids,
        })?;
        let (plan, mut warnings) = Plan::new(recipe)?;
        Record::check_room(&plan)?;
        let paths_need_secret = (plan.withheld || old_plan.withheld) && !withheld.is_empty();
        let (old, new) = (Version::new(old_plan)?, Version::new(plan)?);
        let Some(changes) = reconcile::reconcile(self.root, &old, &new)?.filter(|_| !paths_need_secret) else {
            return Ok(None);
        };
        if new_secret {
            warnings.extend(new.other_secrets(self.root, &changes));
        }
        for warning in warnings.into_iter().map(|warning| warning.rewritten(|text| values.redact(text))) {
            self.context.ui.warn(&warning);
            report.warnings.push(warning.to_string());
        }
        report.add(&changes, values);
        if self.context.dry_run && self.options.diff {
            apply::show_diffs(self.root, &new.plan, &changes, self.context.ui)?;
        } else if !self.context.dry_run && report.changed {
            apply::apply(self.root, lock.take().unwrap_or_default(), &new.plan, &changes, &record.to_json(self.root)?)?;
        }
        Ok(Some(report))
    }

    /// A branch that moved without changing the template leaves the record as it is.
    fn next_record(&self, recipe: &Recipe<'_>) -> Record {
        let mut record = Record::new(self.selected, recipe, self.hash);
        let on_branch = matches!(self.record.source.origin, Origin::Git { ref_kind: RefKind::Branch, .. });
        if on_branch && self.options.to.is_none() && self.hash == self.record.content_hash {
            record.source = self.record.source.clone();
        }
        record
    }

    fn ask_for_secrets(&self, ids: &BTreeSet<String>) -> Result<Answers> {
        let mut answers = Answers::default();
        let defaults = self.context.user_defaults()?;
        for id in ids {
            let Some(symbol) = self.selected.template.symbols().get(id).or_else(|| self.old.symbols().get(id)) else {
                continue;
            };
            let typed = || answers::ask_again(symbol, self.context.ui);
            match defaults.0.get(id).map_or_else(typed, |given| Ok(Some(given.text.clone())))? {
                Some(text) => answers.set(id, text),
                None => {
                    let message = format!(
                        "a file that changes needs the secret {}, and secrets are not recorded",
                        suggest::quoted(ids)
                    );
                    return Err(Error::new(Code::MissingValue, message)
                        .help(format!("give it again, with `--symbol {id}=<value>` or in `--answers`")));
                }
            }
        }
        Ok(answers)
    }
}
