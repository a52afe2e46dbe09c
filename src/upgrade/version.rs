//! One side of an upgrade: a plan, with a digest of each output so that most need never be compared or held.

use std::path::Path;

use super::change::{Body, Change};
use crate::base::error::{Diagnostic, Result};
use crate::base::parallel;
use crate::manifest::split_identity;
use crate::plan::{Output, OutputKind, Plan, Worker};
use crate::render::Traits;
use crate::text::encoding;

pub struct Version<'a> {
    pub plan: Plan<'a>,
    pub prints: Vec<Print>,
}

/// What an output comes to.
#[derive(Clone, Debug)]
pub struct Print {
    pub content: Content,
    pub executable: bool,
    pub traits: Traits,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    File { digest: blake3::Hash, length: u64 },
    Link(Vec<u8>),
    Folder,
}

impl Content {
    /// Of the bytes that `produce` passes to its argument.
    pub fn of_stream<T>(produce: impl FnOnce(&mut dyn FnMut(&[u8]) -> Result<()>) -> Result<T>) -> Result<(Self, T)> {
        let mut hasher = blake3::Hasher::new();
        let result = produce(&mut |bytes| {
            hasher.update(bytes);
            Ok(())
        })?;
        Ok((Self::File { digest: hasher.finalize(), length: hasher.count() }, result))
    }
}

impl<'a> Version<'a> {
    pub fn new(plan: Plan<'a>) -> Result<Self> {
        let prints = parallel::map(
            plan.outputs.len(),
            || Worker::new(plan.recipe, None),
            |worker, index| {
                let output = &plan.outputs[index];
                let (content, poured) = match &output.kind {
                    OutputKind::EmptyFolder => (Content::Folder, Default::default()),
                    OutputKind::Link(target) => (Content::Link(target.clone()), Default::default()),
                    OutputKind::Rendered | OutputKind::Copied => {
                        Content::of_stream(|drain| worker.pour(output, worker.open(output)?, drain))?
                    }
                };
                Ok(Print { content, executable: poured.executable, traits: poured.traits })
            },
        )?;
        Ok(Self { plan, prints })
    }

    pub fn output(&self, index: usize) -> &Output {
        &self.plan.outputs[index]
    }

    /// Names an output's source file in a way that holds from one version to the next.
    pub fn source_key(&self, index: usize) -> (&'a str, &'a [u8]) {
        let (template, entry) = (self.plan.recipe.template, self.plan.recipe.entry(self.output(index)));
        let is_base = entry.layer + 1 < template.layers.len();
        (
            if is_base { split_identity(&template.layers[entry.layer].manifest().identity).0 } else { "" },
            entry.path.as_bytes(),
        )
    }

    /// Warns of files that stay as they are and lack the secrets given now. An old secret is not known, so cannot be replaced.
    pub fn other_secrets(&self, root: &Path, changes: &[Change]) -> Vec<Diagnostic> {
        let is_fresh = |path: &crate::base::path::RelPath| {
            changes
                .iter()
                .filter_map(|change| change.write.as_ref())
                .any(|write| write.path == *path && matches!(write.body, Body::Template(_)))
        };
        let values = self.plan.recipe.values;
        let holds = |bytes: Option<Vec<u8>>| {
            bytes
                .map(|bytes| String::from_utf8_lossy(&encoding::readable(&bytes)).into_owned())
                .map(|text| values.redact(&text) != text)
        };
        let lacks = |output: &&Output| {
            let rendered =
                Worker::new(self.plan.recipe, None).collect(output, 1 << 20).ok().and_then(|(bytes, _)| bytes);
            holds(rendered) == Some(true)
                && holds(crate::base::fs::read_small(&output.path.under(root)).ok().flatten()) == Some(false)
        };
        let holders = self
            .plan
            .outputs
            .iter()
            .zip(&self.prints)
            .filter(|(output, print)| print.traits.secret && !is_fresh(&output.path));
        let warn = |output: &Output| {
            Diagnostic::new(format!("`{}` does not hold the secret that was given", output.path))
                .help("an upgrade cannot replace a secret: edit the file")
        };
        holders.map(|(output, _)| output).filter(lacks).map(warn).collect()
    }

    /// The digest of an output's source, before rendering.
    pub fn source_content(&self, index: usize) -> Result<Content> {
        let (recipe, output) = (self.plan.recipe, self.output(index));
        let (entry, blob) = (recipe.entry(output), Worker::new(recipe, None).open(output)?);
        let unreadable = |cause| recipe.template.layers[entry.layer].tree.unreadable(&entry.path, &cause);
        Content::of_stream(|drain| crate::base::fs::pump(blob, unreadable, drain)).map(|(content, _)| content)
    }
}
