//! Turns a project's text into a template's: names become placeholders, and what only looks like one is protected.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use aho_corasick::{AhoCorasick, MatchKind};
use bstr::ByteSlice;
use heck::ToSnakeCase;
use indexmap::IndexMap;
use uuid::Uuid;

use crate::base::error::{Code, Diagnostic, Error, Result};
use crate::render::guid::Spelling;
use crate::render::lexer::Lexer;
use crate::render::{Vocabulary, forms};
use crate::symbols::Symbol;

const FORMS: [&str; 5] = ["pascalCase", "camelCase", "snakeCase", "kebabCase", "shoutySnakeCase"];

pub struct Rewriter {
    rules: Vec<Rule>,
    finder: AhoCorasick,
    vocabulary: Vocabulary,
}

struct Rule {
    symbol: String,
    text: String,
    placeholder: String,
    /// One word may be part of another: `shop` is not meant in `workshop`.
    whole_word: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// By rule.
    replaced: BTreeMap<usize, usize>,
    inside_words: usize,
    pub guids: BTreeSet<Uuid>,
}

impl Tally {
    pub fn absorb(&mut self, other: Self) {
        other.replaced.into_iter().for_each(|(rule, count)| *self.replaced.entry(rule).or_default() += count);
        self.inside_words += other.inside_words;
        self.guids.extend(other.guids);
    }
}

impl Rewriter {
    pub fn new(name: &str, others: &IndexMap<String, String>) -> Result<Self> {
        let spellings: Vec<(String, &str)> = FORMS
            .into_iter()
            .filter_map(|form| Some((forms::built_in(form)?.apply(name, false).ok()?, form)))
            .collect();
        // Where several forms give the name as it was typed, none of them is more likely to be meant.
        let as_typed = (spellings.iter().filter(|(text, _)| text == name).count() != 1)
            .then(|| ("name", name.to_owned(), "name".to_owned()));
        // Of the forms that agree on one word, snake case is valid in the most places.
        let by_form = [2, 0, 1, 3, 4]
            .into_iter()
            .filter_map(|index| spellings.get(index))
            .map(|(text, form)| ("name", text.clone(), format!("name|{form}")));
        let mut rules: Vec<Rule> = Vec::new();
        for (symbol, text, inside) in
            others.iter().map(|(id, text)| (id.as_str(), text.clone(), id.clone())).chain(as_typed).chain(by_form)
        {
            if !text.is_empty() && rules.iter().all(|rule| rule.text != text) {
                let whole_word = !text.to_snake_case().contains('_');
                rules.push(Rule {
                    symbol: symbol.to_owned(),
                    text,
                    placeholder: format!("{{{{{inside}}}}}"),
                    whole_word,
                });
            }
        }
        let finder =
            AhoCorasick::builder().match_kind(MatchKind::LeftmostLongest).build(rules.iter().map(|rule| &rule.text));
        let ids = others.keys().map(String::as_str).chain(["name"]);
        let vocabulary =
            Vocabulary { symbols: ids.map(|id| (id.to_owned(), Symbol::default())).collect(), ..Vocabulary::default() };
        Ok(Self { finder: finder.map_err(|cause| Error::new(Code::Limit, cause.to_string()))?, rules, vocabulary })
    }

    pub fn rewrite(&self, text: &[u8], tally: &mut Tally) -> Vec<u8> {
        self.rewrite_with(text, tally, false)
    }

    /// A tag could start in one name of a path and end in the next, so here every opener is protected.
    pub fn rewrite_name(&self, name: &[u8], tally: &mut Tally) -> Vec<u8> {
        self.rewrite_with(name, tally, true)
    }

    fn rewrite_with(&self, text: &[u8], tally: &mut Tally, every_opener: bool) -> Vec<u8> {
        let guids = find_guids(text);
        tally.guids.extend(guids.iter().map(|found| found.guid));
        let mut edits: Vec<(Range<usize>, &[u8])> =
            guids.iter().map(|found| (found.span.clone(), &text[found.span.clone()])).collect();
        for found in self.finder.find_iter(text) {
            let (rule, index) = (&self.rules[found.pattern().as_usize()], found.pattern().as_usize());
            let next_guid = guids.get(guids.partition_point(|guid| guid.span.end <= found.start()));
            if next_guid.is_some_and(|guid| guid.span.start < found.end()) {
                continue;
            }
            if rule.whole_word && !stands_alone(text, found.range()) {
                tally.inside_words += 1;
                continue;
            }
            *tally.replaced.entry(index).or_default() += 1;
            edits.push((found.range(), rule.placeholder.as_bytes()));
        }
        edits.sort_by_key(|(span, _)| span.start);
        self.apply(text, &edits, every_opener)
    }

    /// The text, so that it renders as itself.
    pub fn protect(&self, text: &str) -> String {
        self.apply(text.as_bytes(), &[], false).to_str_lossy().into_owned()
    }

    /// Makes the edits, and wraps each tag of the original in a raw block: whole, or only its opener if an edit is inside.
    fn apply(&self, text: &[u8], mut edits: &[(Range<usize>, &[u8])], every_opener: bool) -> Vec<u8> {
        let next_tag = |from: usize| {
            let opener = || {
                text[from..].windows(2).position(|pair| pair == b"{{" || pair == b"<<").map(|start| start..start + 2)
            };
            let tag =
                if every_opener { opener() } else { Lexer::new(&text[from..], &self.vocabulary).next_delimited() };
            tag.map(|tag| from + tag.start..from + tag.end)
        };
        let (mut out, mut done, mut tag) = (Vec::with_capacity(text.len() + 64), 0, next_tag(0));
        loop {
            let edit_start = edits.first().map_or(usize::MAX, |(span, _)| span.start);
            match (tag.clone(), edits.split_first()) {
                (Some(tag), _) if tag.start + 2 <= edit_start => {
                    let end = if edit_start < tag.end || text[tag.clone()].contains_str("/raw") {
                        tag.start + 2
                    } else {
                        tag.end
                    };
                    out.extend([&text[done..tag.start], b"{{#raw}}", &text[tag.start..end], b"{{/raw}}"].concat());
                    done = end;
                }
                (_, Some(((span, replacement), rest))) => {
                    out.extend([&text[done..span.start], replacement].concat());
                    (done, edits) = (span.end, rest);
                }
                _ => break,
            }
            if tag.as_ref().is_some_and(|tag| tag.start < done) {
                tag = next_tag(done);
            }
        }
        out.extend_from_slice(&text[done..]);
        out
    }

    pub fn counts(&self, tally: &Tally) -> IndexMap<String, usize> {
        tally.replaced.iter().map(|(rule, count)| (self.rules[*rule].text.clone(), *count)).collect()
    }

    pub fn warnings(&self, tally: &Tally) -> Vec<Diagnostic> {
        let found = |id: &String| tally.replaced.keys().any(|rule| self.rules[*rule].symbol == *id);
        let absent = self.vocabulary.symbols.keys().filter(|id| !found(id));
        let mut warnings: Vec<_> = absent
            .map(|id| {
                Diagnostic::new(format!("the text for `{id}` occurs nowhere in the project")).help("check its spelling")
            })
            .collect();
        if tally.inside_words > 0 {
            let message = format!(
                "{} inside longer words stayed as written",
                crate::base::suggest::counted(tally.inside_words, "occurrence")
            );
            warnings.push(
                Diagnostic::new(message)
                    .help("search the template for the name, and put placeholders where it is meant"),
            );
        }
        warnings
    }
}

/// Whether the span is a word of its own, also as part of `MyShopService` or after an escape such as `\n`.
fn stands_alone(text: &[u8], span: Range<usize>) -> bool {
    let (before, word, after) = (&text[..span.start], &text[span.clone()], &text[span.end..]);
    let joins = |left: Option<char>, right: Option<char>, then: Option<char>| match left.zip(right) {
        Some((left, right)) if left.is_numeric() && right.is_numeric() => true,
        Some((left, right)) if left.is_alphabetic() && right.is_alphabetic() => {
            !right.is_uppercase() || (left.is_uppercase() && !then.is_some_and(char::is_lowercase))
        }
        _ => false,
    };
    let escaped = matches!(before, [.., b'\\', b'n' | b'r' | b't']);
    (escaped || !joins(before.chars().next_back(), word.chars().next(), word.chars().nth(1)))
        && !joins(word.chars().next_back(), after.chars().next(), after.chars().nth(1))
}

/// The GUIDs with dashes or in format X, in order. Thirty-two bare digits are as likely a hash, and nil is a constant.
fn find_guids(text: &[u8]) -> Vec<Spelling> {
    let mut found: Vec<Spelling> = Vec::new();
    for start in memchr::memchr2_iter(b'-', b',', text).filter_map(|separator| separator.checked_sub(8)) {
        let is_free = found.last().is_none_or(|last| last.span.end <= start);
        found.extend(
            Spelling::at(text, start)
                .filter(|spelling| is_free && !spelling.plain && !spelling.guid.is_nil() && !spelling.guid.is_max()),
        );
    }
    found
}
