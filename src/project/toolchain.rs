//! The optional `beskid` program, found and probed only when something needs it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use crate::base::error::Result;
use crate::base::process;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Lock,
    Fetch,
}

impl Verb {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Lock => "lock",
            Self::Fetch => "fetch",
        }
    }
}

#[derive(Debug, Default)]
pub struct Toolchain {
    /// The program that the user named. With none, `beskid` is looked for on PATH.
    named: Option<OsString>,
    program: OnceLock<Option<PathBuf>>,
    /// For each verb, whether it lives under `dev project`.
    nested: [OnceLock<bool>; 2],
}

impl Toolchain {
    pub fn new(named: Option<OsString>) -> Self {
        Self { named, ..Self::default() }
    }

    pub fn program(&self) -> Option<&Path> {
        let find = || which::which(self.named.as_deref().unwrap_or("beskid".as_ref())).ok();
        self.program.get_or_init(|| find().and_then(|path| std::path::absolute(path).ok())).as_deref()
    }

    pub fn reads_bproj(&self) -> Result<bool> {
        Ok(self.is_nested(Verb::Lock)? || self.knows(&["validate-bsol"])?)
    }

    /// The words that start the command in this toolchain.
    pub fn words(&self, verb: Verb) -> Result<Vec<&'static str>> {
        Ok(if self.is_nested(verb)? { vec!["dev", "project", verb.as_str()] } else { vec![verb.as_str()] })
    }

    fn is_nested(&self, verb: Verb) -> Result<bool> {
        let known = &self.nested[verb as usize];
        match known.get() {
            Some(nested) => Ok(*nested),
            None => self.knows(&["dev", "project", verb.as_str()]).map(|nested| *known.get_or_init(|| nested)),
        }
    }

    fn knows(&self, words: &[&str]) -> Result<bool> {
        let Some(program) = self.program() else { return Ok(false) };
        Ok(process::capture(Command::new(program).args(words).arg("--help"))?
            .is_ok_and(|output| output.status.success()))
    }
}
