//! Shell commands in which a value is only ever text.
//!
//! Each value travels in an environment variable, and its placeholder becomes a reference that is quoted to suit
//! where it stands. The shell never parses a value, so a misjudged quote can garble one but not run it.

use crate::base::error::{Code, Error, Result};
use crate::base::limits;
use crate::base::suggest::shell_word;
use crate::render::{Inserted, Renderer, Sink};

#[derive(Debug, Default)]
pub struct Script {
    pub text: String,
    values: Vec<String>,
}

impl Script {
    pub fn new(command: &str, renderer: &mut Renderer<'_>) -> Result<Self> {
        build(command, renderer, false)
    }

    /// The command with its values in place, quoted so that it means the same.
    pub fn shown(command: &str, renderer: &mut Renderer<'_>) -> Result<String> {
        build(command, renderer, true).map(|script| script.text)
    }

    pub fn variables(&self) -> impl Iterator<Item = (String, &str)> {
        self.values.iter().enumerate().map(|(number, value)| (variable(number), value.as_str()))
    }
}

/// Whether a value means nothing to a shell wherever it stands.
fn is_inert(value: &str) -> bool {
    value.chars().all(|c| c.is_alphanumeric() || " _-.,/:@+=".contains(c))
}

fn refuse<T>(cause: &str) -> Result<T> {
    Err(Error::new(Code::BadValue, format!("a value in it {cause}")).help("run it by hand in the output"))
}

fn variable(number: usize) -> String {
    format!("BESKID_NEW_VALUE_{number}")
}

fn build(command: &str, renderer: &mut Renderer<'_>, inline: bool) -> Result<Script> {
    let mut builder = Builder { inline, ..Builder::default() };
    renderer.render(command.as_bytes(), &mut builder).map_err(|fault| fault.error)?;
    Ok(builder.script)
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Within {
    Single,
    Double,
    /// `$(…)` or `(…)`.
    Parentheses,
    Backticks,
    Arithmetic,
    Comment,
    /// Between `case` and `esac`, where a `)` closes nothing.
    Case,
    HereDocument {
        end: String,
        quoted: bool,
        indented: bool,
    },
}

#[derive(Default)]
struct Builder {
    script: Script,
    inline: bool,
    stack: Vec<Within>,
    /// Here-documents that start on the next line.
    announced: Vec<Within>,
    /// The last character was a backslash that escapes the next.
    escaping: bool,
    /// The current line has a value itself in it, not a reference.
    pasted: bool,
}

impl Builder {
    /// Follows the shell's quoting over one character, and returns how many more it took with it.
    fn step(&mut self, c: char, after: &str) -> usize {
        let before = &self.script.text;
        let starts_word = before.chars().next_back().is_none_or(|last| last.is_whitespace() || ";&|(".contains(last))
            && !before.ends_with("\\ ");
        let is_word = |word: &str| {
            starts_word
                && word
                    .strip_prefix(c)
                    .and_then(|rest| after.strip_prefix(rest))
                    .is_some_and(|rest| !rest.starts_with(|c: char| c.is_alphanumeric() || "_-.=/".contains(c)))
        };
        let lead = before.trim_end_matches([' ', '\t']);
        let after_keyword =
            |keyword: &&str| lead.strip_suffix(keyword).is_some_and(|rest| !rest.ends_with(char::is_alphanumeric));
        let starts_command = lead.is_empty()
            || lead.ends_with([';', '&', '|', '(', ')', '{', '\n'])
            || ["then", "do", "else"].iter().any(after_keyword);
        match (self.stack.last(), c) {
            _ if std::mem::take(&mut self.escaping) => {}
            (Some(Within::HereDocument { end, indented, .. }), '\n')
                if before
                    .rsplit('\n')
                    .next()
                    .is_some_and(|line| line.trim_start_matches(|c| *indented && c == '\t') == end) =>
            {
                self.stack.pop();
            }
            (Some(Within::Single), '\'')
            | (Some(Within::Double), '"')
            | (Some(Within::Backticks), '`')
            | (Some(Within::Parentheses), ')') => {
                self.stack.pop();
            }
            (Some(Within::Comment), '\n') => {
                self.stack.pop();
                self.stack.extend(self.announced.drain(..).rev());
            }
            (Some(Within::Single | Within::Comment | Within::HereDocument { quoted: true, .. }), _) => {}
            (_, '\\') => self.escaping = true,
            (_, '$') if after.starts_with("((") => {
                self.stack.extend([Within::Arithmetic, Within::Arithmetic]);
                return 2;
            }
            (_, '$') if after.starts_with('(') => {
                self.stack.push(Within::Parentheses);
                return 1;
            }
            (_, '`') => self.stack.push(Within::Backticks),
            (Some(Within::Arithmetic), '(') => self.stack.push(Within::Arithmetic),
            (Some(Within::Arithmetic), ')') => drop(self.stack.pop()),
            (Some(Within::Double | Within::Arithmetic | Within::HereDocument { .. }), _) => {}
            (Some(Within::Case), _) if is_word("esac") => drop(self.stack.pop()),
            _ if starts_command && is_word("case") => self.stack.push(Within::Case),
            (_, '\'') => self.stack.push(Within::Single),
            (_, '"') => self.stack.push(Within::Double),
            (_, '(') => self.stack.push(Within::Parentheses),
            (_, '#') if starts_word => self.stack.push(Within::Comment),
            (_, '\n') => self.stack.extend(self.announced.drain(..).rev()),
            (_, '<') if after.starts_with("<<") => return 2,
            (_, '<') if after.starts_with('<') => {
                let word = after[1..]
                    .trim_start_matches(['-', ' ', '\t'])
                    .split(|c: char| c.is_whitespace() || ";&|<>)".contains(c))
                    .next();
                let (word, quotes) = (word.unwrap_or_default(), ['\'', '"', '\\']);
                self.announced.push(Within::HereDocument {
                    end: word.replace(quotes, ""),
                    quoted: word.contains(quotes),
                    indented: after.starts_with("<-"),
                });
                return 1;
            }
            _ => {}
        }
        0
    }

    fn spell(&self, value: &str, name: &str) -> Result<String> {
        Ok(match self.stack.last() {
            _ if cfg!(windows) => {
                if self.inline {
                    value.to_owned()
                } else {
                    format!("!{name}!")
                }
            }

            // Some shells evaluate a variable's text here, so only a number may pass.
            Some(Within::Arithmetic) if value.parse::<i64>().is_err() && !self.inline => {
                return refuse("is not a number, and stands in `$((…))`");
            }
            // Nothing is expanded in a quoted here-document, so the value itself must go in. Only a harmless one may.
            Some(Within::HereDocument { quoted: true, .. }) if !self.inline && !is_inert(value) => {
                return refuse("has special characters, and stands in a quoted here-document");
            }
            Some(Within::Arithmetic | Within::HereDocument { quoted: true, .. }) => value.to_owned(),
            Some(Within::Single) if self.inline => value.replace('\'', r"'\''"),
            Some(Within::Single) => format!("'\"${{{name}}}\"'"),
            Some(Within::Double | Within::HereDocument { .. }) if self.inline => {
                value.chars().flat_map(|c| "\\\"$`".contains(c).then_some('\\').into_iter().chain([c])).collect()
            }
            Some(Within::Double | Within::HereDocument { .. }) => format!("${{{name}}}"),
            _ if self.inline => shell_word(value),
            _ => format!("\"${{{name}}}\""),
        })
    }
}

impl Sink for Builder {
    fn text(&mut self, bytes: &[u8]) -> Result<()> {
        let text = String::from_utf8_lossy(bytes);
        let mut rest = &*text;
        while let Some(c) = rest.chars().next() {
            let depth = self.stack.len();
            let taken = c.len_utf8() + self.step(c, &rest[c.len_utf8()..]);
            if c == '\n' && std::mem::take(&mut self.pasted) && self.stack.len() < depth {
                return refuse("would end its here-document");
            }
            self.script.text.push_str(&rest[..taken]);
            rest = &rest[taken..];
        }
        Ok(())
    }

    fn value(&mut self, value: &Inserted) -> Result<()> {
        let known = self.script.values.iter().position(|known| *known == value.text);
        let spelt = self.spell(&value.text, &variable(known.unwrap_or(self.script.values.len())))?;
        let expands = !cfg!(windows)
            && !matches!(self.stack.last(), Some(Within::Single | Within::HereDocument { quoted: true, .. }));
        self.pasted |= !self.inline && matches!(self.stack.last(), Some(Within::HereDocument { quoted: true, .. }));
        let text = &mut self.script.text;
        // A backslash or a dollar sign right before a placeholder is text, and must not act on the reference.
        if std::mem::take(&mut self.escaping) && expands {
            text.push('\\');
        } else if expands && text.ends_with('$') && !text.ends_with("\\$") {
            text.insert(text.len() - 1, '\\');
        }
        text.push_str(&spelt);
        self.script.values.extend(known.is_none().then(|| value.text.clone()));
        if text.len() > 2 * limits::MANIFEST || self.script.values.len() > 1000 {
            Err(limits::value_too_long())
        } else {
            Ok(())
        }
    }
}
