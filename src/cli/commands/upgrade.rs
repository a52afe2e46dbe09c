//! `new upgrade`.

use beskid_new::Result;
use beskid_new::internal::base::ui::Ui;
use beskid_new::internal::context::Context;
use beskid_new::internal::upgrade::{self, Options};

use crate::cli::Exit;
use crate::cli::args::Upgrade;
use crate::cli::line::split_pair;
use crate::cli::terminal::Terminal;
use crate::cli::views::upgraded;

pub fn run(args: Upgrade, context: Context<'_>, terminal: &Terminal) -> Result<Exit> {
    let context = Context { dry_run: args.preview.dry_run || args.preview.diff || args.check, ..context };
    let answers =
        args.values.answers(args.values.symbol.iter().map(|pair| split_pair(pair)).collect::<Result<_>>()?)?;
    let report = upgrade::upgrade(
        &context,
        &Options { folder: args.dir, to: args.to, base: args.base, answers, diff: args.preview.diff },
    )?;
    let project =
        Some(context.show(&report.output)).filter(|shown| shown != ".").unwrap_or_else(|| "this project".to_owned());
    if !terminal.json {
        terminal.print(&upgraded::summary(terminal, &report, &project, context.dry_run));
    }
    if let Some(conflicts) = report.conflicts(context.dry_run) {
        return Ok(Exit::Failure(terminal.fail(&conflicts, &report)));
    }
    terminal.report(&report, String::new);
    if args.check && report.changed {
        terminal.note("the project is behind its template; `new upgrade` brings it up to date");
        return Ok(Exit::Failure(1));
    }
    Ok(Exit::Success)
}
