//! The templates that are built into the binary. Each folder is named for its short name.

use include_dir::{Dir, include_dir};

use super::{Home, Offer, Scope};
use crate::base::error::Result;
use crate::package::Member;
use crate::source::Origin;
use crate::template::{Layer, Tree};

static TEMPLATES: Dir<'static> = include_dir!("$CARGO_MANIFEST_DIR/templates");

pub fn tree(folder: &'static Dir<'static>) -> Tree {
    Tree::embedded(folder, format!("bundled:{}", folder.path().display()))
}

/// All of them, or the one with this short name.
pub fn offers(short_name: Option<&str>) -> Result<Vec<Offer>> {
    let offer = |folder| {
        let member = Member::new(Layer::peek(tree(folder))?.manifest(), String::new());
        Ok(Offer::lone(Scope::Bundled, member, Origin::Bundled, Home::Bundled(folder)))
    };
    TEMPLATES
        .dirs()
        .filter(|folder| short_name.is_none_or(|name| folder.path().as_os_str() == name))
        .map(offer)
        .collect()
}
