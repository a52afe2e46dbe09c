//! Upgrading: render the old and the new template, and merge their difference into the user's files.

mod apply;
mod change;
mod locate;
pub mod merge;
mod pairs;
mod reconcile;
mod report;
mod version;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub use change::Action;
pub use report::{FileReport, Report};

use crate::answers::{self, Answers, Inputs};
use crate::base::error::{Code, Error, Result};
use crate::base::fs::Lock;

use crate::base::suggest;
use crate::base::ui::Silent;
use crate::catalog::Selected;
use crate::context::Context;
use crate::output::{self, Probe};
use crate::plan::{Plan, Recipe};
use crate::record::Record;
use crate::render::guid::GuidMap;
use crate::source::{Origin, RefKind};
use crate::store::Capture;
use crate::symbols::{Provenance, Symbol, Values};
use crate::template::{ContentHash, Inventory, Ledger, Template};
use version::Version;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The project. By default, the nearest one from the working folder up.
    pub folder: Option<PathBuf>,
    pub to: Option<String>,
    pub base: Option<PathBuf>,
    pub answers: Answers,
    /// In a dry run, hand each file's diff to the UI.
    pub diff: bool,
}

/// Conflicts are no error here: the report has them, and all else is applied.
pub fn upgrade(context: &Context<'_>, options: &Options) -> Result<Report> {
    let root = project_root(context, options.folder.as_deref())?;
    let mut lock = Some(if context.dry_run { Lock::default() } else { Lock::folder(&root)? });
    if !context.dry_run {
        output::resume(&root, context.ui)?;
    }
    Probe::new(&root).at(&Record::path())?;
    let record = Record::read(&root)?.ok_or_else(|| no_record(context, &root))?;
    let selected = locate::new_template(context, &root, &record, options.to.as_deref())?;
    context.warn_all(&selected.warnings);
    let inventory = Inventory::take(&selected.template, Some(&root))?;
    let capture = Capture::new(&context.store, &selected.template, &inventory);
    let hash = Ledger::new(&selected.template, &inventory, (!context.dry_run).then_some(&capture as _)).finish()?;
    let unchanged = hash == record.content_hash;
    let base =
        (!unchanged).then(|| locate::old_template(context, &root, &record, options.base.as_deref())).transpose()?;
    let old = base.as_ref().map_or(&selected.template, locate::Base::template);
    let old_inventory = (!unchanged).then(|| Inventory::take(old, Some(&root))).transpose()?;

    let upgrade = Upgrade {
        context,
        options,
        root: &root,
        record: &record,
        selected: &selected,
        inventory: &inventory,
        hash,
        old,
        old_inventory: old_inventory.as_ref().unwrap_or(&inventory),
    };
    // Secrets are not recorded, and most upgrades need none. So the first attempt goes without.
    let mut withheld: BTreeSet<String> =
        record.secrets.iter().filter(|id| !options.answers.0.contains_key(*id)).cloned().collect();
    let mut given = Answers::of_file(&record.answers, Record::FILE).under(options.answers.clone());
    // The old template's symbols may still be given: a dropped secret can be needed one last time.
    let mut fresh = options.answers.clone();
    fresh.0.retain(|id, _| !old.symbols().contains_key(id));
    fresh.check_declared(selected.template.symbols())?;
    loop {
        let values = upgrade.new_values(&given, &withheld)?;
        for (id, slot) in selected
            .template
            .symbols()
            .keys()
            .zip(&values.slots)
            .filter(|(_, slot)| slot.provenance == Provenance::Given)
        {
            given.set(id, slot.value.text());
        }
        if let Some(report) =
            upgrade.attempt(&values, &given, &withheld, &mut lock).map_err(|error| values.redact_error(error))?
        {
            if !context.dry_run {
                let _ = capture.keep(hash);
            }
            return Ok(report);
        }
        given = given.under(upgrade.ask_for_secrets(&withheld)?);
        withheld.clear();
    }
}

fn project_root(context: &Context<'_>, given: Option<&Path>) -> Result<PathBuf> {
    match given {
        Some(folder) => Ok(context.locate(folder)),
        None => {
            let found = context.here.ancestors().find(|folder| folder.join(Record::FILE).exists());
            found.map(Path::to_owned).ok_or_else(|| no_record(context, &context.here))
        }
    }
}

fn no_record(context: &Context<'_>, folder: &Path) -> Error {
    let error = Error::new(
        Code::Upgrade,
        format!("there is no origin record at `{}`", context.show(&folder.join(Record::FILE))),
    );
    error.help("only a project or workspace that `new` generated, without `--no-record`, can be upgraded")
}

struct Upgrade<'a> {
    context: &'a Context<'a>,
    options: &'a Options,
    root: &'a Path,
    record: &'a Record,
    selected: &'a Selected<'a>,
    inventory: &'a Inventory,
    hash: ContentHash,
    old: &'a Template,
    old_inventory: &'a Inventory,
}

impl Upgrade<'_> {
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
