//! Values that someone gave, before they are checked.

use std::path::Path;

use indexmap::IndexMap;
use serde::de::{Deserialize, DeserializeOwned};

use crate::base::error::{Code, Diagnostic, Error, Result};
use crate::base::place::Place;
use crate::base::suggest;
use crate::manifest::Scalar;
use crate::symbols::Symbols;
use crate::text::json::Document;

#[derive(Clone, Debug)]
pub struct Given {
    pub text: String,
    /// The file that it came from, if any.
    pub file: Option<String>,
}

impl Given {
    /// Says in an error which file the value came from.
    pub fn blame(&self, error: Error) -> Error {
        match &self.file {
            Some(file) => error.at(Place::file(file)),
            None => error,
        }
    }
}

/// By symbol id. A later value replaces an earlier one.
#[derive(Clone, Debug, Default)]
pub struct Answers(pub IndexMap<String, Given>);

impl Answers {
    pub fn set(&mut self, id: impl Into<String>, text: impl Into<String>) {
        self.0.insert(id.into(), Given { text: text.into(), file: None });
    }

    pub fn of_file<'a>(values: impl IntoIterator<Item = (&'a String, &'a Scalar)>, file: &str) -> Self {
        let given = |(id, value): (&String, &Scalar)| {
            (id.clone(), Given { text: value.to_string(), file: Some(file.to_owned()) })
        };
        Self(values.into_iter().map(given).collect())
    }

    /// Reads a JSON object of values; `None` if there is no such file.
    pub fn read(path: &Path) -> Result<Option<Self>> {
        Self::read_as(path, |value: Option<Scalar>| value)
    }

    /// The same for a file that serves every template, where what cannot be a value is passed over.
    pub fn read_defaults(path: &Path) -> Result<Option<Self>> {
        Self::read_as(path, |value: serde_json::Value| Scalar::deserialize(value).ok())
    }

    fn read_as<T: DeserializeOwned>(path: &Path, scalar: impl Fn(T) -> Option<Scalar>) -> Result<Option<Self>> {
        // The file may hold secrets, so an error gives the line's number but not its text.
        let discreet = |error: Error| {
            error.map(|detail| Diagnostic {
                place: detail.place.map(|place| Box::new(Place { excerpt: None, ..*place })),
                ..detail
            })
        };
        let Some(document) = Document::open(path, Code::BadValue).map_err(discreet)? else { return Ok(None) };
        let values: IndexMap<String, T> = document.read().map_err(discreet)?;
        let set: IndexMap<_, _> = values
            .into_iter()
            .filter(|(id, _)| id != "$schema")
            .filter_map(|(id, value)| Some((id, scalar(value)?)))
            .collect();
        Ok(Some(Self::of_file(&set, document.file())))
    }

    /// Reads a file that the user named, which must exist.
    pub fn named(path: &Path) -> Result<Self> {
        let missing = || Error::io("read", path.display(), &std::io::ErrorKind::NotFound.into());
        Self::read(path)?.ok_or_else(missing)
    }

    /// These, with `stronger` on top.
    pub fn under(mut self, stronger: Self) -> Self {
        self.0.extend(stronger.0);
        self
    }

    pub fn check_declared(&self, symbols: &Symbols) -> Result<()> {
        self.0.iter().find(|(id, _)| !symbols.contains_key(*id)).map_or(Ok(()), |(id, given)| {
            let error = Error::new(Code::BadValue, format!("the template has no symbol `{}`", suggest::brief(id)));
            Err(given.blame(error.help(suggest::hint(id, symbols.keys().map(String::as_str)))))
        })
    }
}
