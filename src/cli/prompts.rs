//! Questions on a terminal.

use std::io::{self, Write};

use beskid_new::internal::base::interrupt;
use beskid_new::internal::base::ui::{Input, Question};
use beskid_new::internal::symbols::parse_bool;
use beskid_new::{Code, Error, Result};
use console::Term;
use dialoguer::{MultiSelect, Select};

use super::hidden;
use super::terminal::escape;

pub fn ask(question: &Question<'_>) -> Result<Option<String>> {
    let label = question
        .description
        .map_or_else(|| question.id.to_owned(), |description| format!("{description} ({})", question.id));
    let (label, default) = (escape(&label).into_owned(), question.default.as_deref());
    let shown = |choices: &[String]| choices.iter().map(|choice| escape(choice).into_owned()).collect::<Vec<_>>();
    let hint = match (&question.input, default) {
        _ if question.secret => return guarded(|| hidden::read_line(&format!("{label} [hidden]: "))),
        (Input::OneOf(choices), _) if Term::stderr().is_term() => {
            let other = match default {
                None if question.computed => Some("(the default)"),
                None if question.optional => Some("(none)"),
                _ => None,
            };
            let items: Vec<_> = shown(choices).into_iter().chain(other.map(str::to_owned)).collect();
            let start = choices
                .iter()
                .position(|choice| Some(choice.as_str()) == default)
                .unwrap_or(if question.computed { choices.len() } else { 0 });
            return guarded(|| {
                Ok(choices.get(Select::new().with_prompt(label).items(&items).default(start).interact()?).cloned())
            });
        }
        (Input::ManyOf(choices), _) if Term::stderr().is_term() => {
            let preset: Vec<bool> = choices
                .iter()
                .map(|choice| default.is_some_and(|default| default.split(',').any(|one| one == choice)))
                .collect();
            let list = MultiSelect::new()
                .with_prompt(format!("{label} [space picks]"))
                .items(shown(choices))
                .defaults(&preset);
            let picked: Vec<_> =
                guarded(|| Ok(list.interact()?))?.into_iter().map(|index| choices[index].as_str()).collect();
            return Ok((!picked.is_empty() || !question.computed).then(|| picked.join(",")));
        }
        (Input::OneOf(choices) | Input::ManyOf(choices), _) => {
            format!(" ({}) [{}]", shown(choices).join(", "), escape(default.unwrap_or_default()))
        }
        (Input::YesNo, Some("true")) => " [Y/n]".to_owned(),
        (Input::YesNo, _) if question.optional && !question.computed => " [y/N]".to_owned(),
        (Input::YesNo, _) => " [y/n]".to_owned(),
        (Input::Text, Some(default)) => format!(" [{}]", escape(default)),
        (Input::Text, None) if question.computed => " [computed]".to_owned(),
        (Input::Text, None) => String::new(),
    };
    line(&format!("{label}{hint}"))
}

/// A whole line is read, so that the Enter after a `y` does not answer the next question.
pub fn confirm(question: &str) -> Result<bool> {
    loop {
        if let Some(answer) =
            line(&format!("{} [y/N]", escape(question)))?.map_or(Some(false), |answer| parse_bool(&answer))
        {
            return Ok(answer);
        }
    }
}

/// `None` for an empty line.
fn line(label: &str) -> Result<Option<String>> {
    let answer = if Term::stderr().is_term() {
        guarded(|| Ok(dialoguer::Input::<String>::new().with_prompt(label).allow_empty(true).interact_text()?))?
    } else {
        // With stderr redirected there is no screen to draw on.
        let _ = write!(io::stderr(), "{label}: ");
        let typed = interrupt::finish(|| io::stdin().lines().next())?;
        typed.unwrap_or_else(|| Err(io::ErrorKind::UnexpectedEof.into())).map_err(unreadable)?
    };
    Ok(Some(answer).filter(|answer| !answer.is_empty()))
}

/// Holds Ctrl-C back until the terminal is as it was.
fn guarded<T>(prompt: impl FnOnce() -> io::Result<T>) -> Result<T> {
    let _guard = interrupt::Guard::new()?;
    let answer = prompt().map_err(|cause| {
        let _ = Term::stderr().show_cursor().and_then(|()| Term::stderr().write_line(""));
        unreadable(cause)
    })?;
    interrupt::check().map(|()| answer)
}

fn unreadable(cause: io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::Interrupted => interrupt::error(),
        _ => Error::new(Code::Io, format!("cannot read the answer: {cause}"))
            .help("give values as flags, with `--no-interactive`"),
    }
}
