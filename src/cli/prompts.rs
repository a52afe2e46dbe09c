//! Questions on a terminal.

use std::io;

use beskid_new::internal::base::interrupt;
use beskid_new::internal::base::ui::{Input, Question};
use beskid_new::{Code, Error, Result};
use console::{Key, Term};
use dialoguer::{Confirm, MultiSelect, Select};

use super::terminal::escape;

const NONE: &str = "(none)";

pub fn ask(question: &Question<'_>) -> Result<Option<String>> {
    let label = question
        .description
        .map_or_else(|| question.id.to_owned(), |description| format!("{description} ({})", question.id));
    let (label, default) = (escape(&label).into_owned(), question.default.as_deref());
    let shown = |choices: &[String]| choices.iter().map(|choice| escape(choice).into_owned()).collect::<Vec<_>>();
    match question.input {
        Input::YesNo => {
            let preset = default.map(|default| default == "true").or(question.optional.then_some(false));
            confirm(&label, preset).map(|yes| Some(yes.to_string()))
        }
        Input::OneOf(choices) => guarded(|| {
            let mut items = shown(choices);
            items.extend((question.optional && default.is_none()).then(|| NONE.to_owned()));
            let start = choices.iter().position(|choice| Some(choice.as_str()) == default).unwrap_or(0);
            Ok(choices.get(Select::new().with_prompt(label).items(&items).default(start).interact()?).cloned())
        }),
        Input::ManyOf(choices) => guarded(|| {
            let preset: Vec<bool> = choices
                .iter()
                .map(|choice| default.is_some_and(|default| default.split(',').any(|one| one == choice)))
                .collect();
            let picked = MultiSelect::new()
                .with_prompt(format!("{label} [space picks]"))
                .items(shown(choices))
                .defaults(&preset)
                .interact()?;
            Ok(Some(picked.into_iter().map(|index| choices[index].as_str()).collect::<Vec<_>>().join(",")))
        }),
        Input::Text if question.secret => guarded(|| hidden_line(&label)),
        Input::Text => guarded(|| {
            let label = default.map_or_else(|| label.clone(), |default| format!("{label} [{}]", escape(default)));
            let answer: String = dialoguer::Input::new().with_prompt(label).allow_empty(true).interact_text()?;
            Ok(Some(answer).filter(|answer| !answer.is_empty()))
        }),
    }
}

/// It waits for Enter, so that the Enter after a `y` does not answer the next question.
pub fn confirm(question: &str, default: Option<bool>) -> Result<bool> {
    let prompt = Confirm::new().with_prompt(escape(question)).wait_for_newline(true);
    guarded(|| Ok(default.map_or(prompt.clone(), |default| prompt.default(default)).interact()?))
}

/// Read key by key: with echo merely turned off, Ctrl-C would leave the terminal so.
fn hidden_line(label: &str) -> io::Result<Option<String>> {
    let (terminal, mut line) = (Term::stderr(), String::new());
    let _quiet = NoEcho::start();
    terminal.write_str(&format!("{label} [hidden]: "))?;
    loop {
        match terminal.read_key()? {
            Key::Enter => return terminal.write_line("").map(|()| Some(line).filter(|line| !line.is_empty())),
            Key::Backspace => drop(line.pop()),
            Key::Char(c) if !c.is_control() => line.push(c),
            _ => {}
        }
    }
}

/// Keeps echo off between keys too, where pasted text would otherwise show.
struct NoEcho(#[cfg(unix)] Option<rustix::termios::Termios>);

#[cfg(unix)]
impl NoEcho {
    fn start() -> Self {
        use rustix::termios::{LocalModes, OptionalActions, tcgetattr, tcsetattr};
        Self(tcgetattr(io::stdin()).ok().inspect(|before| {
            let mut quiet = before.clone();
            quiet.local_modes.remove(LocalModes::ECHO | LocalModes::ICANON | LocalModes::ISIG);
            let _ = tcsetattr(io::stdin(), OptionalActions::Now, &quiet);
        }))
    }
}

#[cfg(unix)]
impl Drop for NoEcho {
    fn drop(&mut self) {
        if let Some(before) = &self.0 {
            let _ = rustix::termios::tcsetattr(io::stdin(), rustix::termios::OptionalActions::Now, before);
        }
    }
}

#[cfg(not(unix))]
impl NoEcho {
    fn start() -> Self {
        Self()
    }
}

/// Holds Ctrl-C back until the cursor is shown again.
fn guarded<T>(prompt: impl FnOnce() -> io::Result<T>) -> Result<T> {
    let _guard = interrupt::Guard::new()?;
    let answer = prompt().map_err(|cause| {
        let _ = Term::stderr().show_cursor().and_then(|()| Term::stderr().write_line(""));
        match cause.kind() {
            io::ErrorKind::Interrupted => interrupt::error(),
            _ => Error::new(Code::Io, format!("cannot read the answer: {cause}"))
                .help("give values as flags, with `--no-interactive`"),
        }
    })?;
    interrupt::check().map(|()| answer)
}
