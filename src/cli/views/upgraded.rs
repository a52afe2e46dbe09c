//! An upgrade's summary.

use std::collections::BTreeMap;

use beskid_new::internal::upgrade::{Action, FileReport, Report};

use super::table;
use crate::cli::terminal::Terminal;

pub fn summary(terminal: &Terminal, report: &Report, project: &str, dry_run: bool) -> String {
    let (Report { from, to, .. }, mut counts) = (report, BTreeMap::<Action, usize>::new());
    if !report.changed {
        return terminal.paint("", &format!("{project} is up to date with {to}")) + "\n";
    }
    let mut files: Vec<&FileReport> = report.files.iter().collect();
    files.sort_by_key(|file| file.action);
    let row = |file: &FileReport| {
        let (style, word, why) = words(file.action);
        let moved = file.from.as_ref().map(|from| format!("was {from}"));
        let detail = file.beside.as_ref().map(|beside| format!("yours stays; the template's is {beside}")).or(moved);
        *counts.entry(file.action).or_default() += 1;
        vec![(style, word.to_owned()), ("", file.path.clone()), ("dim", detail.unwrap_or_else(|| why.to_owned()))]
    };
    let rows: Vec<_> = files.into_iter().map(row).collect();
    let counts: Vec<_> = counts.into_iter().map(|(action, count)| format!("{count} {}", words(action).1)).collect();
    let counts = if counts.is_empty() { "only the origin record changes".to_owned() } else { counts.join(", ") };
    let versions = if from == to { to.clone() } else { format!("{from} → {to}") };
    let verb = terminal.paint("green.bold", if dry_run { "Would upgrade" } else { "Upgraded" });
    format!(
        "{}{verb} {}\n",
        table(terminal, "  ", &rows),
        terminal.paint("", &format!("{project} ({versions}): {counts}"))
    )
}

/// The style, the word and the reason.
fn words(action: Action) -> (&'static str, &'static str, &'static str) {
    match action {
        Action::Create => ("green", "added", ""),
        Action::Update => ("green", "updated", ""),
        Action::Merge => ("cyan", "merged", "with your edits"),
        Action::Move => ("cyan", "moved", ""),
        Action::Delete => ("green", "deleted", ""),
        Action::Keep => ("yellow", "kept", "the template dropped it, and you edited it"),
        Action::Skip => ("yellow", "skipped", "the template changed it, and you deleted it"),
        Action::Conflict => ("red.bold", "in conflict", "look for <<<<<<<"),
    }
}
