//! What a text uses and what is wrong with it, in every branch, before any value is known.

use std::collections::BTreeSet;

use bstr::ByteSlice;

use super::Fault;
use super::expr::Expr;
use super::lexer::{Lexer, Tag};
use super::nesting::Nesting;
use super::vocabulary::{Setting, Subject, Vocabulary};
use crate::base::error::{Code, Result};
use crate::base::limits;
use crate::symbols::HostKey;

/// Syntax beyond the plainest placeholder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extension {
    AngleBrackets,
    IfBlock,
    RawBlock,
    /// A form that `beskid.template.v1` lacks.
    Form,
}

#[derive(Debug, Default)]
pub struct Survey {
    pub symbols: BTreeSet<usize>,
    pub hosts: BTreeSet<HostKey>,
    /// The first use of each, with its offset.
    pub extensions: Vec<(Extension, usize)>,
    pub faults: Vec<Fault>,
}

impl Survey {
    pub fn of(text: &[u8], vocabulary: &Vocabulary, setting: Setting) -> Self {
        let (mut survey, mut nesting) = (Self::default(), Nesting::default());
        for token in Lexer::new(text, vocabulary) {
            let offset = token.start;
            if text[offset] == b'<' {
                survey.uses(Extension::AngleBrackets, offset);
            }
            let meaning = survey.read(token.tag, offset, vocabulary, setting);
            let faults = [meaning, nesting.step(&token, true)].into_iter().filter_map(Result::err);
            survey.faults.extend(faults.map(|error| Fault { offset, error }));
            if survey.faults.len() >= limits::PROBLEMS
                || survey.faults.last().is_some_and(|last| last.error.code() == Code::Limit)
            {
                return survey;
            }
        }
        survey.faults.extend(nesting.finish().err());
        survey
    }

    fn read(&mut self, tag: Tag<'_>, offset: usize, vocabulary: &Vocabulary, setting: Setting) -> Result<()> {
        match tag {
            Tag::Value(inside) => {
                let placeholder = vocabulary.placeholder(&inside.to_str_lossy(), setting)?;
                match placeholder.subject {
                    Subject::Symbol(index) => self.symbols.insert(index),
                    Subject::Host(key) => self.hosts.insert(key),
                };
                if !placeholder.steps.iter().all(|step| step.is_v1()) {
                    self.uses(Extension::Form, offset);
                }
            }
            Tag::If(condition) | Tag::ElseIf(condition) => {
                self.uses(Extension::IfBlock, offset);
                self.symbols.extend(Expr::in_block(condition, &vocabulary.symbols)?.symbols());
            }
            Tag::Raw(_) => self.uses(Extension::RawBlock, offset),
            Tag::Else | Tag::EndIf | Tag::UnclosedRaw | Tag::StrayEndRaw => {}
        }
        Ok(())
    }

    fn uses(&mut self, extension: Extension, offset: usize) {
        if self.extensions.iter().all(|(known, _)| *known != extension) {
            self.extensions.push((extension, offset));
        }
    }
}
