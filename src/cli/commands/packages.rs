//! `new install`, `uninstall`, `update`, `enable` and `disable`.

use beskid_new::Result;
use beskid_new::internal::base::suggest::quoted;
use beskid_new::internal::base::ui::Ui;
use beskid_new::internal::catalog;
use beskid_new::internal::context::Context;
use beskid_new::internal::install::{self, Installed, Outcome, Update};
use beskid_new::internal::source::Request;
use serde::Serialize;

use super::usage;
use crate::cli::args::{Install, Scope};
use crate::cli::terminal::{Coded, Terminal};
use crate::cli::views::table;
use crate::cli::{Exit, status_of};

pub fn install(args: Install, context: &Context<'_>, terminal: &Terminal) -> Result<()> {
    let options =
        install::Options { project: args.scope == Scope::Project, link: args.link, allow_scripts: args.allow_scripts };
    let installed = match args.location.request(args.spec.as_deref().map(str::parse).transpose()?)? {
        Some(request) => install::install(context, Request { filters: args.filter, ..request }, &options)?,
        None if args.link || !args.filter.is_empty() => {
            return Err(usage("nothing to install is named", "add a spec, such as `./folder`"));
        }
        None => install::restore_all(context, args.allow_scripts)?,
    };
    let line = |package: &Installed| {
        let names =
            if package.short_names.is_empty() { String::new() } else { format!(": {}", quoted(&package.short_names)) };
        format!("{} {}\n", terminal.paint("green.bold", "Installed"), terminal.paint("", &format!("{package}{names}")))
    };
    terminal.report(&installed, || installed.iter().map(line).collect());
    Ok(())
}

pub fn uninstall(name: &str, scope: Scope, context: &Context<'_>, terminal: &Terminal) -> Result<()> {
    #[derive(Serialize)]
    #[serde(rename_all = "camelCase")]
    struct Removed {
        package_id: String,
    }
    let scope = if scope == Scope::Project { catalog::Scope::Project } else { catalog::Scope::User };
    let removed = Removed { package_id: catalog::uninstall(context, name, scope)? };
    terminal.report(&removed, || {
        format!("{} {}\n", terminal.paint("green.bold", "Uninstalled"), terminal.paint("", &removed.package_id))
    });
    Ok(())
}

pub fn switch(name: &str, enabled: bool, context: &Context<'_>, terminal: &Terminal) -> Result<()> {
    #[derive(Serialize)]
    #[serde(rename_all = "camelCase")]
    struct Switched {
        enabled: bool,
        short_names: Vec<String>,
    }
    let switched = Switched { enabled, short_names: catalog::set_enabled(context, name, enabled)? };
    let verb = terminal.paint("green.bold", if enabled { "Enabled" } else { "Disabled" });
    terminal.report(&switched, || format!("{verb} {}\n", terminal.paint("", &quoted(&switched.short_names))));
    Ok(())
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct UpdateRow<'a> {
    package_id: &'a str,
    version: Option<&'a str>,
    scope: catalog::Scope,
    status: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    to: Option<&'a Installed>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Coded>,
}

pub fn update(package: Option<&str>, context: &Context<'_>, terminal: &Terminal) -> Result<Exit> {
    #[derive(Serialize)]
    struct Updates<'a> {
        packages: Vec<UpdateRow<'a>>,
    }
    let updates = install::update(context, package)?;
    let report = Updates { packages: updates.iter().map(|update| row(update, context.dry_run)).collect() };
    let cells = |row: &UpdateRow<'_>| {
        let detail = row.to.map(|to| format!("→ {to}")).or(row.reason.map(str::to_owned)).unwrap_or_default();
        let package = row.version.iter().fold(row.package_id.to_owned(), |id, version| format!("{id}@{version}"));
        vec![(if row.to.is_some() { "green" } else { "" }, row.status.to_owned()), ("", package), ("", detail)]
    };
    if !terminal.json {
        terminal.print(&table(terminal, "", &report.packages.iter().map(cells).collect::<Vec<_>>()));
    }
    if updates.is_empty() {
        terminal.note("nothing is installed");
    }
    let failures: Vec<_> = updates
        .iter()
        .filter_map(|update| if let Outcome::Failed(error) = &update.outcome { Some(error) } else { None })
        .collect();
    let Some((last, earlier)) = failures.split_last() else {
        terminal.report(&report, String::new);
        return Ok(Exit::Success);
    };
    earlier.iter().for_each(|error| terminal.error(error));
    Ok(Exit::Failure(earlier.iter().map(|error| status_of(error.code())).fold(terminal.fail(last, &report), u8::max)))
}

fn row(update: &Update, only_checked: bool) -> UpdateRow<'_> {
    let (package_id, version, scope) = (&update.package_id, update.version.as_deref(), update.scope);
    let row = UpdateRow { package_id, version, scope, status: "current", to: None, reason: None, error: None };
    match &update.outcome {
        Outcome::Current => row,
        Outcome::Updated(to) => {
            UpdateRow { status: if only_checked { "outdated" } else { "updated" }, to: Some(to), ..row }
        }
        Outcome::Skipped(reason) => UpdateRow { status: "skipped", reason: Some(reason), ..row },
        Outcome::Failed(error) => UpdateRow { status: "failed", error: Some(error.into()), ..row },
    }
}
