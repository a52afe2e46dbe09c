//! Where in a file a problem is.

use std::fmt;

use bstr::ByteSlice;

/// Characters shown on each side of the problem, so that a minified file does not flood the screen.
const CONTEXT: usize = 70;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub file: String,
    /// Line and column, both counted from 1; columns count characters.
    pub position: Option<(usize, usize)>,
    pub excerpt: Option<Excerpt>,
}

/// The source line, or a window on it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Excerpt {
    pub text: String,
    /// How many of its characters precede the problem.
    pub lead: usize,
}

impl Place {
    pub fn file(file: impl Into<String>) -> Self {
        Self { file: file.into(), position: None, excerpt: None }
    }

    pub fn in_text(file: impl Into<String>, text: &[u8], offset: usize) -> Self {
        let (before, after) = text.split_at(offset.min(text.len()));
        let before = before.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(before);
        let line = 1 + memchr::memchr_iter(b'\n', before).count();
        let head = &before[memchr::memrchr(b'\n', before).map_or(0, |end| end + 1)..];
        let width = head.chars().count();
        let tail = after.chars().take_while(|c| !matches!(c, '\n' | '\r')).take(CONTEXT);
        let text = head.chars().skip(width.saturating_sub(CONTEXT)).chain(tail).collect();
        let excerpt = Excerpt { text, lead: width.min(CONTEXT) };
        Self { file: file.into(), position: Some((line, width + 1)), excerpt: Some(excerpt) }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        self.position.map_or(Ok(()), |(line, column)| write!(f, ":{line}:{column}"))
    }
}
