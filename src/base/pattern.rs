//! An author's regular expression. It is checked when it is read, and compiled only for the text at hand.

use regex::{Regex, RegexBuilder};

use super::error::{Code, Error, Result};
use super::{limits, suggest};

#[derive(Clone, Debug)]
pub struct Pattern(String);

impl Pattern {
    pub const HELP: &str =
        "patterns use the syntax of Rust's `regex` crate, which has no look-around and no back-references";

    pub fn new(source: &str) -> Result<Self, String> {
        // The last line of the report holds the cause.
        let cause = |report: String| {
            format!("invalid `pattern`: {}", report.lines().last().unwrap_or_default().trim_start_matches("error: "))
        };
        regex_syntax::parse(source).map(|_| Self(source.to_owned())).map_err(|fault| cause(fault.to_string()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn matches_whole(&self, text: &str) -> Result<bool> {
        // In verbose mode the pattern may end in a comment, which only a line end closes.
        self.compile(&format!("\\A(?:{}(?x)\n)\\z", self.0), text).map(|regex| regex.is_match(text))
    }

    /// Gives up once the result is too long, before it takes the memory.
    pub fn replace_all(&self, text: &str, replacement: &str) -> Result<String> {
        let (mut result, mut done) = (String::new(), 0);
        let references = replacement.matches('$').count();
        for groups in self.compile(&self.0, text)?.captures_iter(text) {
            let whole = groups.get_match();
            if result.len() > limits::VALUE || references * whole.len() > 16 * limits::VALUE {
                return Err(limits::value_too_long());
            }
            result.push_str(&text[done..whole.start()]);
            groups.expand(replacement, &mut result);
            done = whole.end();
        }
        Ok(result + &text[done..])
    }

    /// A Unicode class such as `\w{1,255}` compiles to megabytes, and ASCII text needs none of it.
    fn compile(&self, source: &str, text: &str) -> Result<Regex> {
        let build = |unicode| RegexBuilder::new(source).unicode(unicode).size_limit(32 * limits::MIB).build();
        text.is_ascii().then(|| build(false).ok()).flatten().map_or_else(|| build(true), Ok).map_err(|_| {
            let error =
                Error::new(Code::Limit, format!("the pattern `{}` is too large to run", suggest::brief(&self.0)));
            error.help("bound the length with `min` and `max`, not with a counted repeat")
        })
    }
}
